//! What every request passes: the limits, the check of its origin, and the access rules.

mod entrance;
mod origin;
mod pages;

use std::sync::Arc;

use axum::{
    extract::{Query, Request, State},
    http::{HeaderMap, HeaderValue, Method, StatusCode, header},
    middleware::Next,
    response::{IntoResponse, Redirect, Response},
};
use leptos_inlay_protocol::User;
use leptos_inlay_registry::access::Denial;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde::Deserialize;

pub(crate) use self::{
    entrance::{admit, unavailable},
    origin::{check_origin, is_listed},
    pages::sign_in,
};
use crate::{Shell, urls::PREFIX, visitor::Visitor};

/// Keeps a response that depends on the user out of shared caches, whatever its handler says.
pub(crate) async fn keep_private(request: Request, next: Next) -> Response {
    let is_signed_in = request.extensions().get::<User>().is_some();
    let is_own = request.uri().path().starts_with(PREFIX);
    let mut response = next.run(request).await;
    let said = response.headers().get(header::CACHE_CONTROL);
    // Inlay's own routes know whether they are personal.
    if is_signed_in && !(is_own && said.is_some()) {
        let private = said
            .and_then(|it| it.to_str().ok())
            .is_some_and(|it| it.contains("private"));
        if !private {
            response.headers_mut().insert(
                header::CACHE_CONTROL,
                HeaderValue::from_static("private, no-store"),
            );
        }
    }
    response
}

/// Applies the newest revision's rules to the shell's own routes.
pub(crate) async fn check_access(
    State(shell): State<Arc<Shell>>,
    visitor: Visitor,
    request: Request,
    next: Next,
) -> Response {
    let verdict = shell
        .site
        .current()
        .revision()
        .access
        .to_path(request.uri().path(), visitor.user.as_ref());
    match verdict {
        Ok(()) => next.run(request).await,
        Err(denial) if ![Method::GET, Method::HEAD].contains(request.method()) => {
            (status(denial), denial.to_string()).into_response()
        }
        Err(denial) => match to_sign_in(&shell, denial, &request.uri().to_string()) {
            Some(redirect) => redirect,
            None => pages::forbidden(request).await,
        },
    }
}

/// Sends a stranger to sign in, and from there back to `path`, which lacks the base path.
pub(crate) fn to_sign_in(shell: &Shell, denial: Denial, path: &str) -> Option<Response> {
    let auth = shell.auth.as_ref().filter(|_| denial == Denial::Stranger)?;
    let url = auth.sign_in_url(&format!("{}{path}", shell.settings.base_path));
    Some(([(header::CACHE_CONTROL, "no-store")], Redirect::to(&url)).into_response())
}

pub(crate) fn status(denial: Denial) -> StatusCode {
    match denial {
        Denial::Stranger => StatusCode::UNAUTHORIZED,
        Denial::Forbidden => StatusCode::FORBIDDEN,
    }
}

#[derive(Deserialize)]
pub(crate) struct Manner {
    /// For a proxy that passes a refusal on as it is.
    redirect: Option<String>,
    /// For the loader, since a browser logs every 4xx.
    quiet: Option<String>,
}

/// Tells a proxy whether to let a request through to another back end.
pub(crate) async fn forward(
    State(shell): State<Arc<Shell>>,
    Query(manner): Query<Manner>,
    visitor: Visitor,
    headers: HeaderMap,
) -> Response {
    // A proxy sets one of these, and may pass the other on from the client. So all must be allowed.
    let given = ["x-forwarded-uri", "x-original-uri"]
        .into_iter()
        .flat_map(|name| headers.get_all(name));
    let uris = Vec::from_iter(given.map(|uri| String::from_utf8_lossy(uri.as_bytes())));
    let Some(first) = uris
        .first()
        .filter(|_| uris.iter().all(|uri| uri.starts_with('/')))
    else {
        return (
            StatusCode::BAD_REQUEST,
            "give the request's path in X-Forwarded-Uri",
        )
            .into_response();
    };
    let (site, user) = (shell.site.current(), visitor.user.as_ref());
    let verdict = uris.iter().try_for_each(|uri| {
        let path = uri.split('?').next().unwrap_or(uri);
        site.revision()
            .access
            .to_path_under(&shell.settings.base_path, path, user)
    });
    let never_cached = [(header::CACHE_CONTROL, "no-store")];
    let Err(denial) = verdict else {
        let encoded = |text: &String| utf8_percent_encode(text, NON_ALPHANUMERIC).to_string();
        let identity = user.map(|user| {
            let roles = Vec::from_iter(user.roles.iter().map(encoded)).join(",");
            [
                ("x-inlay-user", encoded(&user.id)),
                ("x-inlay-name", encoded(&user.name)),
                ("x-inlay-roles", roles),
            ]
        });
        return (never_cached, identity, ()).into_response();
    };
    let sign_in = shell
        .auth
        .as_ref()
        .filter(|_| denial == Denial::Stranger)
        .map(|auth| {
            let origin = shell.settings.public_url.as_deref().unwrap_or_default();
            [(
                header::LOCATION,
                format!("{origin}{}", auth.sign_in_url(first)),
            )]
        });
    let status = match (&manner, &sign_in) {
        (Manner { quiet: Some(_), .. }, _) => StatusCode::RESET_CONTENT,
        (
            Manner {
                redirect: Some(_), ..
            },
            Some(_),
        ) => StatusCode::SEE_OTHER,
        _ => status(denial),
    };
    (status, never_cached, sign_in, ()).into_response()
}
