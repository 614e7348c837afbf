//! Which releases are live.

use std::sync::Arc;

use axum::{
    Json,
    extract::{Path, Query, State},
    http::header,
    response::IntoResponse,
};
use leptos_inlay_protocol::{
    Name, User,
    markup::{BrowserRelease, Shared},
};
use leptos_inlay_registry::Host;
use serde::Deserialize;
use serde_json::json;

use super::Rejection;
use crate::{
    site::{Live, View, pick},
    visitor::Visitor,
};

pub(super) async fn list(State(live): State<Arc<Live>>) -> impl IntoResponse {
    let site = live.site().await;
    let list = site.remotes().into_iter().map(|remote| {
        let BrowserRelease { name, version, .. } = &*remote.browser;
        let mut entry = json!({ "name": name, "version": version, "release": remote.id });
        let canary = site
            .revision()
            .remotes
            .get(name)
            .and_then(|it| it.canary.as_ref());
        if let Some(canary) = canary.filter(|canary| canary.release.id == remote.id) {
            entry["canary"] = canary.percent.into();
        }
        entry
    });
    (
        [(header::CACHE_CONTROL, "no-cache")],
        Json(Vec::from_iter(list)),
    )
}

/// What a page has been pinned to, and the major that it wants. Each may be empty.
#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Params {
    revision: String,
    canaries: String,
    preview: String,
    version: String,
}

/// The release of a remote that the browser mounts by itself, in the revision of its page.
pub(super) async fn look_up(
    State(live): State<Arc<Live>>,
    Path(name): Path<String>,
    Query(params): Query<Params>,
    mut visitor: Visitor,
) -> Result<impl IntoResponse, Rejection> {
    let name: Name = name.parse().map_err(Rejection::not_found)?;
    let site = live.site_of(&params.preview, &mut visitor).await?;
    site.revision()
        .access
        .to_remote(&name, visitor.user.as_ref())?;
    let major = Some(&*params.version).filter(|it| !it.is_empty());
    let mut shared = Shared::default();
    let mut view = site.view(visitor.id.as_deref());
    let pinned = params.revision.parse().ok();
    if pinned.is_some() {
        view.canaries = params
            .canaries
            .split(',')
            .filter_map(|it| it.parse().ok())
            .collect();
    } else {
        shared.pin = Some(view.pin());
        shared.store.extend([User::slice(visitor.user.as_ref())]);
    }
    let is_elsewhere =
        |number: &u64| *number != view.site.revision().number && !view.site.watched.has(&name);
    shared.releases.push(match pinned.filter(is_elsewhere) {
        Some(number) => Arc::new(of_revision(&live, &view, number, &name, major).await?),
        // The page knows which version fits its host, so no host is named here.
        None => view
            .remote(&Host::Unknown, &name, major)
            .map_err(Rejection::not_found)?
            .browser
            .clone(),
    });
    let sent = shared
        .releases
        .iter()
        .filter_map(|it| view.site.version(&name, &it.version));
    sent.for_each(|remote| _ = remote.health.mounts.inc());
    Ok(([(header::CACHE_CONTROL, "private, no-cache")], Json(shared)))
}

async fn of_revision(
    live: &Live,
    view: &View,
    number: u64,
    name: &Name,
    major: Option<&str>,
) -> Result<BrowserRelease, Rejection> {
    let mut revision = match number {
        0 => Default::default(),
        _ => live.earlier.revision(live, number).await?,
    };
    let previewed = view.site.preview.as_ref();
    if let Some(it) = previewed {
        revision = Arc::new(revision.previewing(&it.preview));
    }
    let id = &pick(&revision, &view.canaries, name, major)
        .map_err(Rejection::not_found)?
        .id;
    let manifest = live.earlier.manifest(live, name, id).await?;
    let mut release = live.browser_release(&manifest, id, &revision).await?;
    if let Some(it) = previewed {
        it.mark_calls(&mut release);
    }
    Ok(release)
}
