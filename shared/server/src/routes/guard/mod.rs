//! What every request passes: the limits, the check of its origin, and the access rules.

mod entrance;
mod forward;
mod origin;
mod pages;

use std::sync::Arc;

use axum::{
    extract::{Request, State},
    http::{HeaderValue, Method, Uri, header},
    middleware::Next,
    response::{IntoResponse, Redirect, Response},
};
use leptos_inlay_auth::Auth;
use leptos_inlay_protocol::User;
use leptos_inlay_registry::access::Denial;
use prometheus_client::metrics::counter::Counter;
use tokio::sync::Semaphore;

pub(crate) use self::entrance::unavailable;
pub(super) use self::{
    entrance::{Admission, RULES_UNKNOWN, admit},
    forward::{access, forward_auth},
    origin::is_listed,
    pages::{session_routes, sign_in},
};
use crate::{
    compose::NeedsSignIn,
    renderers::denial_status,
    settings::{PREFIX, Settings},
    site::Live,
    visitor::Visitor,
};

pub(crate) struct Guard {
    pub(super) settings: Arc<Settings>,
    pub(super) auth: Option<Auth>,
    live: Arc<Live>,
    /// One permit for each request that may be under way.
    requests: Arc<Semaphore>,
    /// Counts those that found none.
    pub(super) shed: Counter,
}

impl Guard {
    pub(super) fn new(settings: Arc<Settings>, auth: Option<Auth>, live: Arc<Live>) -> Self {
        Self {
            requests: Semaphore::new(settings.limits.requests as usize).into(),
            shed: Counter::default(),
            settings,
            auth,
            live,
        }
    }

    /// Sends the visitor to sign in, and from there back to `uri`, which lacks the base path.
    fn to_sign_in(&self, uri: &Uri) -> Option<Response> {
        let url = self
            .auth
            .as_ref()?
            .sign_in_url(&format!("{}{uri}", self.settings.base_path));
        Some(([(header::CACHE_CONTROL, "no-store")], Redirect::to(&url)).into_response())
    }
}

/// Refuses what another site asks in the visitor's name, and keeps a response that depends on the
/// user out of shared caches, whatever its handler says.
pub(super) async fn protect_visitor(
    State(guard): State<Arc<Guard>>,
    mut request: Request,
    next: Next,
) -> Response {
    if let Some(refusal) = origin::check_origin(&guard.settings, &mut request) {
        return refusal;
    }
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
pub(super) async fn check_access(
    State(guard): State<Arc<Guard>>,
    visitor: Visitor,
    request: Request,
    next: Next,
) -> Response {
    let (path, user) = (request.uri().path(), visitor.user.as_ref());
    let verdict = guard.live.published().revision().access.to_path(path, user);
    match verdict {
        Ok(()) => next.run(request).await,
        Err(denial) if ![Method::GET, Method::HEAD].contains(request.method()) => {
            (denial_status(denial), denial.to_string()).into_response()
        }
        Err(Denial::Anonymous) if let Some(redirect) = guard.to_sign_in(request.uri()) => redirect,
        Err(_) => pages::forbidden(&guard, request).await,
    }
}

/// Sends an anonymous visitor to sign in, if a remote that their page requires is guarded.
pub(super) async fn offer_sign_in(
    State(guard): State<Arc<Guard>>,
    uri: Uri,
    response: Response,
) -> Response {
    let needed = response.extensions().get::<NeedsSignIn>();
    needed
        .and_then(|_| guard.to_sign_in(&uri))
        .unwrap_or(response)
}
