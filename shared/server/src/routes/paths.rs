//! The paths of the site that remotes have: their routes, and their public files.

use std::sync::Arc;

use axum::{
    Extension,
    extract::{MatchedPath, Request, State},
    http::{HeaderMap, HeaderValue, Method, StatusCode, header},
    middleware::Next,
    response::{IntoResponse, Response},
};
use leptos_inlay_protocol::service;
use percent_encoding::percent_decode_str;

use super::{
    Rejection,
    calls::{self, Calls},
};
use crate::{
    compose::{self, FollowsCanaries},
    renderers::Remote,
    site::View,
    visitor::Visitor,
};

enum Found {
    Route,
    /// Its name.
    File(String),
}

/// Comes after the shell's own routes, and before its fallback.
pub(super) async fn serve(
    State(calls): State<Arc<Calls>>,
    request: Request,
    next: Next,
) -> Response {
    let found = compose::view_of(&request).and_then(|view| Some((view, find(view, &request)?)));
    let Some((view, (remote, found))) = found else {
        return next.run(request).await;
    };
    if let Some(route) = shells_route(&request, &calls.settings.base_path) {
        remote.warn_once(format!(
            "a route or a public file of its own is hidden by the shell's route {route}: move one of them"
        ));
        return next.run(request).await;
    }
    let (view, remote) = (view.clone(), remote.clone());
    let (parts, body) = request.into_parts();
    let visitor = Visitor::of(&parts);
    match found {
        Found::Route => {
            let request = Request::from_parts(parts, body);
            let response = calls::to_route(calls, view, remote, visitor, request);
            (Extension(FollowsCanaries), Box::pin(response).await).into_response()
        }
        Found::File(file) => {
            let file = send_file(&calls, &view, &remote, &visitor, &file, &parts.headers);
            Box::pin(file).await.into_response()
        }
    }
}

fn find<'a>(view: &'a View, request: &Request) -> Option<(&'a Arc<Remote>, Found)> {
    let path = request.uri().path();
    if let Some(remote) = view.route_owner(path) {
        return Some((remote, Found::Route));
    }
    if ![Method::GET, Method::HEAD].contains(request.method()) {
        return None;
    }
    let mut path = percent_decode_str(path).decode_utf8().ok()?;
    if path.ends_with('/') {
        path += "index.html";
    }
    let (remote, file) = view.public_file(&path)?;
    Some((remote, Found::File(file.to_owned())))
}

/// The shell's route that has matched. One for every path, as a Leptos router's catch-all is, counts
/// as its fallback.
fn shells_route<'a>(request: &'a Request, base: &str) -> Option<&'a str> {
    let route = request.extensions().get::<MatchedPath>()?.as_str();
    let own = route.strip_prefix(base).unwrap_or(route);
    (!own.starts_with("/{*")).then_some(route)
}

async fn send_file(
    calls: &Calls,
    view: &View,
    remote: &Remote,
    visitor: &Visitor,
    file: &str,
    request: &HeaderMap,
) -> Result<Response, Rejection> {
    let (name, access) = (&remote.browser.name, &view.site.revision().access);
    access.to_remote(name, visitor.user.as_ref())?;
    let mut response = match calls.live.workbenches.get(name) {
        None => calls.assets.send_public(name, file, request).await?,
        Some((_, workbench)) => {
            let path = format!(
                "{}/public{}",
                service::files(name),
                file.replace('%', "%25")
                    .replace('?', "%3F")
                    .replace('#', "%23")
            );
            let file = workbench.file(&path).await;
            let file = file.map_err(|failure| Rejection::new(StatusCode::BAD_GATEWAY, failure))?;
            file.map(axum::body::Body::from)
        }
    };
    // The next release may have another file at this path, so a cache must ask each time.
    let is_personal =
        visitor.user.is_some() || view.site.has_canary() || view.site.preview.is_some();
    let caching = if is_personal {
        "private, no-cache"
    } else {
        "no-cache"
    };
    let headers = response.headers_mut();
    headers.insert(header::CACHE_CONTROL, HeaderValue::from_static(caching));
    // With `*`, a browser shows another origin only what it would send without cookies.
    headers.insert(
        header::ACCESS_CONTROL_ALLOW_ORIGIN,
        HeaderValue::from_static("*"),
    );
    Ok(response)
}
