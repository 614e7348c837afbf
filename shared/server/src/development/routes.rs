//! The routes that a shell has only in development.

use std::sync::Arc;

use axum::{
    Router,
    extract::{Path, State},
    http::{StatusCode, header},
    middleware::map_response,
    response::{IntoResponse, Response},
    routing::get,
};
use leptos_inlay_protocol::service;

use crate::{Shell, assets};

/// The theme and the shell's styles, as they are on disk now.
pub(crate) const SHEET: &str = "/_inlay/dev/sheet.css";
pub(super) const INSPECTOR: &str = "/_inlay/dev/inspector.js";

const SCRIPT: &str = include_str!("../../inspector/dist/inspector.js");

type Answer<T> = Result<T, (StatusCode, String)>;

/// Empty unless the shell is in development.
pub(crate) fn router(shell: &Arc<Shell>) -> Router {
    if shell.development.is_none() {
        return Router::new();
    }
    Router::new()
        .route(INSPECTOR, get(async || file(INSPECTOR, SCRIPT)))
        .route("/_inlay/dev/{file}", get(style))
        .route("/_inlay/stamp", get(stamp))
        .route("/_inlay/watched/{name}/{*path}", get(watched_file))
        .route_layer(map_response(async |response: Response| {
            ([(header::CACHE_CONTROL, "no-store")], response)
        }))
        .with_state(shell.clone())
}

async fn stamp(State(shell): State<Arc<Shell>>) -> String {
    let site = shell.site().await;
    let development = shell.development.iter();
    development
        .map(|it| it.reload_line(&shell.settings, &site))
        .collect()
}

async fn style(State(shell): State<Arc<Shell>>, Path(name): Path<String>) -> Answer<Response> {
    let styles = assets::own_styles(&shell.settings).map_err(|error| {
        tracing::error!("{error}");
        (StatusCode::INTERNAL_SERVER_ERROR, error.to_string())
    })?;
    if name == "sheet.css" {
        return Ok(file(&name, styles.css));
    }
    let asset = styles
        .assets
        .into_iter()
        .find(|blob| blob.file.name == name);
    Ok(file(&name, asset.ok_or_else(no_such_file)?.bytes))
}

/// Passes on a workbench's file, so that the browser needs only the shell's origin.
async fn watched_file(
    State(shell): State<Arc<Shell>>,
    Path((name, path)): Path<(String, String)>,
) -> Answer<impl IntoResponse> {
    let is_plain = |part: &str| {
        !part.starts_with('.')
            && part
                .chars()
                .all(|c| c.is_alphanumeric() || "._- ".contains(c))
    };
    let development = shell.development.as_ref();
    let (name, workbench) = development
        .and_then(|it| it.workbenches.get_key_value(name.as_str()))
        .filter(|_| path.split('/').all(is_plain))
        .ok_or_else(no_such_file)?;
    let received = workbench
        .file(&format!("{}/{path}", service::files(name)))
        .await;
    let file = received.map_err(|failure| (StatusCode::BAD_GATEWAY, failure.to_string()))?;
    let kind = file
        .headers()
        .get(header::CONTENT_TYPE)
        .cloned()
        .map(|kind| [(header::CONTENT_TYPE, kind)]);
    Ok((file.status(), kind, file.into_body()))
}

fn file(name: &str, content: impl IntoResponse) -> Response {
    let kind = mime_guess::from_path(name).first_or_octet_stream();
    ([(header::CONTENT_TYPE, kind.as_ref())], content).into_response()
}

fn no_such_file() -> (StatusCode, String) {
    (StatusCode::NOT_FOUND, "there is no such file".to_owned())
}
