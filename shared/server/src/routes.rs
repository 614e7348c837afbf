//! Everything under `/_inlay/`.

use std::sync::Arc;

use axum::{
    Json, Router,
    extract::{Path, Query, State},
    http::{HeaderMap, StatusCode, header},
    response::{IntoResponse, Response},
    routing::get,
};
use leptos_inlay::__private::LOADER;
use leptos_inlay_protocol::{File, Name, markup::BrowserRelease};
use leptos_inlay_registry::Error as RegistryError;
use serde::Deserialize;
use serde_json::json;

use crate::{Shell, assets::immutable};

pub(crate) const PREFIX: &str = "/_inlay";

type Answer<T> = Result<T, (StatusCode, String)>;

pub(crate) fn router() -> Router<Arc<Shell>> {
    Router::new()
        .route("/health", get("ok"))
        .route("/loader.js", get(loader))
        .route("/remotes", get(list))
        .route("/remotes/{name}", get(look_up))
        .route("/assets/{name}/{file}", get(remote_asset))
        .route("/{file}", get(shell_asset))
}

/// The URL under which a remote's files are served.
pub(crate) fn assets_folder(name: &Name) -> String {
    format!("{PREFIX}/assets/{name}")
}

async fn loader() -> impl IntoResponse {
    (
        [
            (header::CONTENT_TYPE, "text/javascript; charset=utf-8"),
            (header::CACHE_CONTROL, "no-cache"),
        ],
        LOADER,
    )
}

async fn list(State(shell): State<Arc<Shell>>) -> impl IntoResponse {
    let site = shell.site().await;
    let remotes = site.remotes.iter();
    let list = remotes.map(|(name, remote)| json!({ "name": name, "version": remote.browser.version, "release": remote.id }));
    (
        [(header::CACHE_CONTROL, "no-cache")],
        Json(list.collect::<Vec<_>>()),
    )
}

#[derive(Deserialize)]
struct Pin {
    revision: Option<u64>,
}

/// The release of a remote that the browser mounts by itself, in the revision of its page.
async fn look_up(
    State(shell): State<Arc<Shell>>,
    Path(name): Path<String>,
    Query(pin): Query<Pin>,
) -> Answer<impl IntoResponse> {
    let name: Name = name
        .parse()
        .map_err(|error| (StatusCode::NOT_FOUND, format!("{error}")))?;
    let site = shell.site().await;
    let missing = || (StatusCode::NOT_FOUND, site.absence(&name).to_string());
    let is_watched = shell.development.iter().any(|it| it.watches(&name));
    let release = match pin
        .revision
        .filter(|number| *number != site.revision.number && !is_watched)
    {
        None => site.remotes.get(&name).ok_or_else(missing)?.browser.clone(),
        Some(number) => {
            let revision = shell
                .registry
                .revision(number)
                .await
                .map_err(unavailable)?
                .ok_or_else(missing)?;
            let id = revision.remotes.get(&name).ok_or_else(missing)?;
            let manifest = shell
                .registry
                .manifest(&name, id)
                .await
                .map_err(unavailable)?;
            Arc::new(BrowserRelease::new(&manifest, &assets_folder(&name)))
        }
    };
    Ok(([(header::CACHE_CONTROL, "no-cache")], Json(release)))
}

async fn remote_asset(
    State(shell): State<Arc<Shell>>,
    Path((name, file)): Path<(String, String)>,
    headers: HeaderMap,
) -> Answer<Response> {
    let name: Name = name
        .parse()
        .ok()
        .filter(|_| File::is_name(&file))
        .ok_or_else(no_such_file)?;
    match shell.assets.of_remote(&shell.registry, &name, &file).await {
        Ok(asset) => Ok(immutable(&file, &asset, &headers)),
        Err(RegistryError::Missing { .. }) => Err(no_such_file()),
        Err(error) => Err(unavailable(error)),
    }
}

async fn shell_asset(
    State(shell): State<Arc<Shell>>,
    Path(file): Path<String>,
    headers: HeaderMap,
) -> Answer<Response> {
    Ok(immutable(
        &file,
        shell.assets.of_shell(&file).ok_or_else(no_such_file)?,
        &headers,
    ))
}

fn no_such_file() -> (StatusCode, String) {
    (StatusCode::NOT_FOUND, "no release has this file".to_owned())
}

fn unavailable(error: RegistryError) -> (StatusCode, String) {
    tracing::error!("{error}");
    (
        StatusCode::SERVICE_UNAVAILABLE,
        "the registry cannot be read: the shell's log has the cause".to_owned(),
    )
}
