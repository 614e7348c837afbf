//! What any origin may fetch, and any cache keep.

use std::sync::Arc;

use axum::{
    extract::{Path, State},
    http::{HeaderMap, header},
    response::{IntoResponse, Response},
};
use leptos_inlay_protocol::{File, Name};
use leptos_inlay_registry::Error as RegistryError;

use super::Refusal;
use crate::{Shell, assets};

const NO_SUCH_FILE: &str = "no release has this file";

pub(super) async fn script(text: &'static str) -> Response {
    unhashed("text/javascript; charset=utf-8", text)
}

pub(super) async fn theme(State(shell): State<Arc<Shell>>) -> Response {
    unhashed("text/css; charset=utf-8", shell.assets.theme.clone())
}

fn unhashed(kind: &'static str, content: impl IntoResponse) -> Response {
    (
        [
            (header::CONTENT_TYPE, kind),
            (header::CACHE_CONTROL, "no-cache"),
        ],
        content,
    )
        .into_response()
}

pub(super) async fn of_remote(
    State(shell): State<Arc<Shell>>,
    Path((name, file)): Path<(String, String)>,
    headers: HeaderMap,
) -> Result<Response, Refusal> {
    let name = name.parse::<Name>().ok().filter(|_| File::is_name(&file));
    let name = name.ok_or_else(|| Refusal::not_found(NO_SUCH_FILE))?;
    match shell.assets.of_remote(&shell.registry, &name, &file).await {
        Ok(asset) => Ok(assets::send_of_remote(&shell, &name, &file, &asset, &headers).await),
        Err(RegistryError::Missing { .. }) => Err(Refusal::not_found(NO_SUCH_FILE)),
        Err(error) => Err(error.into()),
    }
}

pub(super) async fn of_shell(
    State(shell): State<Arc<Shell>>,
    Path(file): Path<String>,
    headers: HeaderMap,
) -> Result<Response, Refusal> {
    let asset = shell
        .assets
        .of_shell(&file)
        .ok_or_else(|| Refusal::not_found(NO_SUCH_FILE))?;
    Ok(assets::send(&file, assets::best(asset, &headers)))
}
