//! Judges a path that the shell does not serve itself: for a proxy, or for the loader.

use std::sync::Arc;

use axum::{
    Json,
    extract::{RawQuery, State},
    http::{HeaderMap, HeaderName, StatusCode, header},
    response::{IntoResponse, Response},
};
use leptos_inlay_protocol::User;
use leptos_inlay_registry::{Revision, access::Denial};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};

use super::Guard;
use crate::{renderers::denial_status, visitor::Visitor};

const NEVER_CACHED: [(HeaderName, &str); 1] = [(header::CACHE_CONTROL, "no-store")];
const IDENTITY: [&str; 3] = ["x-inlay-user", "x-inlay-name", "x-inlay-roles"];
const NO_PATH: (StatusCode, &str) = (
    StatusCode::BAD_REQUEST,
    "give the request's path in X-Forwarded-Uri",
);

/// Tells a proxy whether to let a request through to another back end.
///
/// A proxy takes any 2xx for a yes, and may pass on the visitor's own query. So nothing in the
/// query can do more than choose between two kinds of refusal.
pub(crate) async fn forward_auth(
    State(guard): State<Arc<Guard>>,
    RawQuery(query): RawQuery,
    visitor: Visitor,
    headers: HeaderMap,
) -> Response {
    let Some(uris) = forwarded_uris(&headers) else {
        return NO_PATH.into_response();
    };
    if let Some(name) = headers.keys().find(|name| mimics_identity(name)) {
        let cause = format!("a back end could take the header {name} for the user's: leave it out");
        return (StatusCode::FORBIDDEN, NEVER_CACHED, cause).into_response();
    }
    let user = visitor.user.as_ref();
    let Err(denial) = judge(&guard, &uris, user) else {
        return (NEVER_CACHED, user.map(identity), ()).into_response();
    };
    let Some(auth) = guard.auth.as_ref().filter(|_| denial == Denial::Anonymous) else {
        return (denial_status(denial), NEVER_CACHED).into_response();
    };
    let query = query.unwrap_or_default();
    let status = if form_urlencoded::parse(query.as_bytes()).any(|(key, _)| key == "redirect") {
        StatusCode::SEE_OTHER
    } else {
        StatusCode::UNAUTHORIZED
    };
    let origin = guard.settings.public_url.as_deref().unwrap_or_default();
    let sign_in = format!("{origin}{}", auth.sign_in_url(&uris[0]));
    (status, NEVER_CACHED, [(header::LOCATION, sign_in)]).into_response()
}

/// The same verdict as JSON, for the loader: a browser would log every 4xx as an error.
pub(crate) async fn access(
    State(guard): State<Arc<Guard>>,
    visitor: Visitor,
    headers: HeaderMap,
) -> Response {
    let Some(uris) = forwarded_uris(&headers) else {
        return NO_PATH.into_response();
    };
    let is_allowed = judge(&guard, &uris, visitor.user.as_ref()).is_ok();
    (NEVER_CACHED, Json(is_allowed)).into_response()
}

/// A proxy sets one of two headers, and may pass the other on from the client. So all count.
fn forwarded_uris(headers: &HeaderMap) -> Option<Vec<String>> {
    let uris: Vec<String> = ["x-forwarded-uri", "x-original-uri"]
        .into_iter()
        .flat_map(|name| headers.get_all(name))
        .map(|uri| String::from_utf8_lossy(uri.as_bytes()).into_owned())
        .collect();
    (!uris.is_empty() && uris.iter().all(|uri| uri.starts_with('/'))).then_some(uris)
}

/// A proxy replaces only `X-Inlay-Roles`, and CGI, PHP and WSGI read `X_Inlay_Roles` as the same.
fn mimics_identity(name: &HeaderName) -> bool {
    let name = name.as_str();
    name.contains(['_', '.']) && IDENTITY.contains(&&*name.replace(['_', '.'], "-"))
}

fn judge(guard: &Guard, uris: &[String], user: Option<&User>) -> Result<(), Denial> {
    let site = guard.live.published();
    uris.iter().try_for_each(|uri| {
        let path = uri.split('?').next().unwrap_or(uri);
        let Revision { access, teams, .. } = site.revision();
        access.to_path_under(&guard.settings.base_path, path, user, teams)
    })
}

fn identity(user: &User) -> [(&'static str, String); 3] {
    let encoded = |text: &String| utf8_percent_encode(text, NON_ALPHANUMERIC).to_string();
    let roles = Vec::from_iter(user.roles.iter().map(encoded)).join(",");
    let [id, name, all_roles] = IDENTITY;
    [
        (id, encoded(&user.id)),
        (name, encoded(&user.name)),
        (all_roles, roles),
    ]
}
