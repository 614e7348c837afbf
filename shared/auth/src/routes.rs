//! The requests that begin and end a session.

use axum::{
    Json, Router,
    body::to_bytes,
    extract::{Request, State},
    http::{HeaderMap, StatusCode, Uri, header},
    response::{IntoResponse, Redirect, Response},
    routing::{get, post},
};
use tower_sessions::Session;

use crate::{
    Auth,
    attempts::{Caller, device},
    cookies,
    form::typed_name,
    next::{self, field},
    oidc,
    problem::Problem,
    sessions,
};

pub(crate) const SIGN_IN: &str = "/_inlay/sign-in";
pub(crate) const OIDC: &str = "/_inlay/sign-in/oidc";
pub(crate) const SIGN_OUT: &str = "/_inlay/sign-out";
const JWKS: &str = "/_inlay/jwks.json";

const MAX_FORM_BYTES: usize = 16 * 1024;

/// Whether `path` is a sign-in or sign-out route.
pub(crate) fn is_own(path: &str) -> bool {
    path.starts_with(SIGN_IN) || path.starts_with(SIGN_OUT)
}

impl Auth {
    /// The routes to merge into the router before it is [wrapped](Self::wrap).
    ///
    /// | Route | Does |
    /// |---|---|
    /// | `POST /_inlay/sign-in` | Checks `name` and `password`, and returns to `next` |
    /// | `GET /_inlay/sign-in/oidc?next=` | Leaves for the identity provider |
    /// | `GET /_inlay/sign-in/callback` | Returns from the provider: the redirect URI to register |
    /// | `POST /_inlay/sign-out` | Ends the session, and clears saved slices except `prefs`. With `?next=`, leads on to the form. 503 if the store is down |
    /// | `GET /_inlay/jwks.json` | Gives the key that verifies [tokens](Self::token) |
    pub fn routes(&self) -> Router {
        Router::new()
            .route(SIGN_IN, post(with_password))
            .merge(oidc::routes())
            .route(SIGN_OUT, post(sign_out))
            .route(JWKS, get(jwks))
            .with_state(self.clone())
    }

    /// Redirects to `next` on success, or else back to the form with the reason.
    pub(crate) fn conclude(&self, outcome: Result<(), Problem>, next: &str) -> Response {
        redirect(&match outcome {
            Ok(()) => next::on_site(&self.0.site, next),
            Err(problem) => next::via(&self.0.site, SIGN_IN, next, Some(problem)),
        })
    }
}

pub(crate) fn redirect(to: &str) -> Response {
    ([(header::CACHE_CONTROL, "no-store")], Redirect::to(to)).into_response()
}

async fn with_password(State(auth): State<Auth>, session: Session, request: Request) -> Response {
    let (request, body) = request.into_parts();
    let Ok(form) = to_bytes(body, MAX_FORM_BYTES).await else {
        return auth.conclude(Err(Problem::Credentials), "");
    };
    let address = auth.0.proxies.client_address(&request);
    let outcome = async {
        let accounts = auth.0.accounts.as_ref().ok_or(Problem::Credentials)?;
        let name = field(&form, "name");
        // Phone keyboards add a space after a word.
        let name = name.trim();
        let stamp = accounts.stamp(name).await.unwrap_or_default();
        let device = device::id(&auth.0.keys, &stamp, &request.headers);
        let caller = device.map_or(Caller::Address(address), Caller::Device);
        let attempt = auth.0.attempts.count(name, caller).await?;
        let identity = accounts.check(name, field(&form, "password")).await;
        if !matches!(identity, Err(Problem::Credentials)) {
            attempt.forgive().await;
        }
        sessions::begin(&session, identity?).await?;
        Ok::<_, Problem>(device::cookie(
            &auth.0.keys,
            &stamp,
            auth.0.site.path(SIGN_IN),
        ))
    };
    let next = field(&form, "next");
    match outcome.await {
        Ok(device) => {
            let mut response = auth.conclude(Ok(()), &next);
            cookies::set(&mut response, &device);
            if typed_name::read(&request.headers).is_some() {
                cookies::expire(
                    &mut response,
                    typed_name::COOKIE,
                    &auth.0.site.path(SIGN_IN),
                );
            }
            response
        }
        Err(problem) => {
            // The name is not logged, since it is sometimes a password typed in the wrong field.
            tracing::info!(?address, problem = problem.code(), "a sign-in failed");
            let mut response = auth.conclude(Err(problem), &next);
            let typed = typed_name::cookie(&auth.0.site, field(&form, "name").trim());
            cookies::set(&mut response, &typed);
            response
        }
    }
}

async fn sign_out(
    State(auth): State<Auth>,
    session: Session,
    uri: Uri,
    request: HeaderMap,
) -> Response {
    // The cookies stay, so that the visitor can try again.
    let Ok(at_provider) = sessions::end(&session, &auth.0.store).await else {
        let headers = [(header::CACHE_CONTROL, "no-store")];
        let cause = "you are still signed in, since the session store does not answer: try again";
        return (StatusCode::SERVICE_UNAVAILABLE, headers, cause).into_response();
    };
    let here = match field(uri.query().unwrap_or_default(), "next").as_str() {
        "" => auth.0.site.path("/"),
        next => auth.sign_in_url(next),
    };
    let mut response = redirect(&at_provider.unwrap_or(here));
    cookies::expire(&mut response, cookies::SESSION, &auth.0.site.cookie_path());
    for cookie in cookies::sent(&request) {
        // Language and theme belong to the browser. Other slices belong to the user who left.
        if cookie.name().starts_with("inlay.") && cookie.name() != "inlay.prefs" {
            cookies::expire(&mut response, cookie.name(), "/");
        }
    }
    response
}

async fn jwks(State(auth): State<Auth>) -> impl IntoResponse {
    let caching = [(header::CACHE_CONTROL, "public, max-age=300")];
    (caching, Json(auth.0.tokens.jwks.clone()))
}
