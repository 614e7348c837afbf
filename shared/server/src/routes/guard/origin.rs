//! CSRF protection: keeps other sites from acting with a visitor's cookies.

use axum::{
    extract::Request,
    http::{HeaderMap, HeaderValue, StatusCode, header},
    response::{IntoResponse, Response},
};
use leptos_inlay_protocol::{User, headers::is_websocket};

use crate::settings::Settings;

const REFUSED: &str = "a request from another origin is refused: if the page is this site's own, \
                       set `public_url` in the shell's settings";

/// The refusal of a request that another origin may not make.
pub(super) fn check_origin(settings: &Settings, request: &mut Request) -> Option<Response> {
    if is_foreign(settings, request.headers()) {
        let is_listed = request
            .headers()
            .get(header::ORIGIN)
            .is_some_and(|it| is_listed(settings, it));
        let path = request.uri().path();
        let is_call = path.starts_with("/_inlay/calls/");
        // A server function may do anything, whatever its method.
        if is_call && !is_listed {
            let cause = format!("ServerError|{REFUSED}; if it is another's, add that to `origins`");
            return Some((StatusCode::FORBIDDEN, cause).into_response());
        }
        // A WebSocket begins with a `GET`, and no browser keeps another site from reading it.
        if !is_call && (!request.method().is_safe() || is_websocket(request.headers())) {
            return Some((StatusCode::FORBIDDEN, REFUSED).into_response());
        }
        // Any origin may read a look-up, so it must say nothing of the visitor.
        if path.starts_with("/_inlay/remotes/") && !is_listed {
            request.extensions_mut().remove::<User>();
            request.headers_mut().remove(header::COOKIE);
        }
    }
    None
}

/// Whether a browser says that another origin made the request. Other clients have no cookies to abuse.
fn is_foreign(settings: &Settings, headers: &HeaderMap) -> bool {
    if let Some(site) = headers.get("sec-fetch-site") {
        return site != "same-origin" && site != "none";
    }
    // Over plain HTTP, browsers send only this.
    let Some(origin) = headers.get(header::ORIGIN) else {
        return false;
    };
    let origin = origin.to_str().unwrap_or_default();
    let host = origin.split_once("://").map(|(_, host)| host);
    let is_own = host
        .zip(headers.get(header::HOST))
        .is_some_and(|(host, own)| own == host);
    !is_own && settings.public_url.as_deref() != Some(origin)
}

pub(crate) fn is_listed(settings: &Settings, origin: &HeaderValue) -> bool {
    let origin = origin.to_str().unwrap_or_default();
    settings
        .origins
        .iter()
        .any(|listed| match listed.strip_suffix(":*") {
            Some(host) => origin.strip_prefix(host).is_some_and(|port| {
                port.is_empty()
                    || port
                        .strip_prefix(':')
                        .is_some_and(|port| port.parse::<u16>().is_ok())
            }),
            None => listed == origin,
        })
}
