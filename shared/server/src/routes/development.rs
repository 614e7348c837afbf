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

use crate::{
    assets,
    compose::{INSPECTOR, Pages},
};

const SCRIPT: &str = include_str!("../../inspector/dist/inspector.js");
const SOURCE_MAP: &str = include_str!("../../inspector/dist/inspector.js.map");

type Answer<T> = Result<T, (StatusCode, String)>;

/// Empty unless the shell is in development.
pub(super) fn router(pages: &Arc<Pages>) -> Router {
    if pages.reload.is_none() {
        return Router::new();
    }
    Router::new()
        .route(INSPECTOR, get(async || file(INSPECTOR, SCRIPT)))
        .route(&format!("{INSPECTOR}.map"), get(SOURCE_MAP))
        .route("/_inlay/dev/{file}", get(style))
        .route("/_inlay/stamp", get(stamp))
        .route("/_inlay/watched/{name}/{*path}", get(watched_file))
        .route_layer(map_response(async |response: Response| {
            ([(header::CACHE_CONTROL, "no-store")], response)
        }))
        .with_state(pages.clone())
}

async fn stamp(State(pages): State<Arc<Pages>>) -> String {
    let site = pages.live.site().await;
    let reload = pages.reload.iter();
    let stamp = reload.map(|it| it.stamp(&pages.settings, &site));
    Vec::from_iter(stamp.chain(site.watched.outdated.clone())).join("\n")
}

async fn style(State(pages): State<Arc<Pages>>, Path(name): Path<String>) -> Answer<Response> {
    let styles = assets::own_styles(&pages.settings).map_err(|error| {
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
    State(pages): State<Arc<Pages>>,
    Path((name, path)): Path<(String, String)>,
) -> Answer<impl IntoResponse> {
    let is_plain = |part: &str| {
        !part.starts_with('.')
            && part
                .chars()
                .all(|c| c.is_alphanumeric() || "._- ".contains(c))
    };
    let (name, workbench) = pages
        .live
        .workbenches
        .get(&name)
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
