//! Admission: load shedding and tracing, for every request but those for files and probes.

use std::sync::{Arc, Mutex, PoisonError, Weak};

use axum::{
    extract::{Request, State},
    http::{StatusCode, header},
    middleware::Next,
    response::{IntoResponse, Response},
};
use tokio::sync::OwnedSemaphorePermit;
use tracing::Instrument;

use super::Guard;
use crate::visitor::Trace;

const MAX_COOKIES_KIB: usize = 64;

pub(crate) const RULES_UNKNOWN: &str =
    "the shell does not know its access rules, so it lets no one in: its log has the cause";

/// A request's place among `limits.requests`.
#[derive(Clone)]
pub(crate) struct Admission(Weak<Mutex<Option<OwnedSemaphorePermit>>>);

impl Admission {
    /// For a call, which may take long, and counts towards `limits.calls` instead.
    pub(crate) fn give_up(&self) {
        if let Some(permit) = self.0.upgrade() {
            permit.lock().unwrap_or_else(PoisonError::into_inner).take();
        }
    }
}

/// Refuses at once what the shell cannot judge or has no room for, and gives the rest a trace.
pub(crate) async fn admit(
    State(guard): State<Arc<Guard>>,
    mut request: Request,
    next: Next,
) -> Response {
    if !guard.live.knows_access_rules() {
        return unavailable(RULES_UNKNOWN.to_owned());
    }
    let cookies = request.headers().get_all(header::COOKIE).into_iter();
    if cookies.map(|line| line.len()).sum::<usize>() > MAX_COOKIES_KIB << 10 {
        let cause =
            format!("cookies may not pass the limit of {MAX_COOKIES_KIB} KiB: clear this site's");
        return (StatusCode::REQUEST_HEADER_FIELDS_TOO_LARGE, cause).into_response();
    }
    // Held until the head is ready. The body's pace is the visitor's, and must not keep others out.
    let Ok(permit) = guard.requests.clone().try_acquire_owned() else {
        guard.shed.inc();
        let limit = guard.settings.limits.requests;
        return unavailable(format!(
            "the shell is at its limit of {limit} requests at once: try again"
        ));
    };
    let trace = Trace::of(request.headers());
    let id = format!("{:032x}", trace.id);
    request.extensions_mut().insert(trace);
    let permit = Arc::new(Mutex::new(Some(permit)));
    request
        .extensions_mut()
        .insert(Admission(Arc::downgrade(&permit)));
    let span = tracing::error_span!("request", trace_id = id, path = request.uri().path());
    let response = next.run(request).instrument(span.clone()).await;
    span.in_scope(|| tracing::debug!(status = response.status().as_u16(), "answered"));
    response
}

pub(crate) fn unavailable(cause: String) -> Response {
    let headers = [
        (header::RETRY_AFTER, "1"),
        (header::CACHE_CONTROL, "no-store"),
    ];
    (StatusCode::SERVICE_UNAVAILABLE, headers, cause).into_response()
}
