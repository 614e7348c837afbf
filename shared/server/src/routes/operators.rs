//! What operators watch: readiness, metrics, and the failures that browsers report.

use std::{
    sync::{
        Arc, Mutex, PoisonError,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};

use axum::{
    body::{Body, to_bytes},
    extract::State,
    http::{HeaderMap, StatusCode, header},
    response::{IntoResponse, Response},
};
use leptos_inlay_protocol::fingerprint;
use prometheus_client::metrics::counter::Counter;

use super::{
    Rejection,
    callers::Callers,
    guard::{RULES_UNKNOWN, unavailable},
    metrics::{self, Counters},
};
use crate::{settings::Settings, site::Live};

const MAX_REPORT_BYTES: usize = 4096;
const REPORTS_A_MINUTE: u32 = 60;

pub(crate) struct Status {
    settings: Arc<Settings>,
    live: Arc<Live>,
    callers: Arc<Callers>,
    counters: Counters,
    reports: ReportLimit,
    is_stopping: AtomicBool,
}

impl Status {
    pub(super) fn new(
        settings: Arc<Settings>,
        live: Arc<Live>,
        callers: Arc<Callers>,
        shed: Counter,
    ) -> Self {
        Self {
            settings,
            live,
            callers,
            counters: Counters {
                shed,
                reports: Counter::default(),
            },
            reports: ReportLimit::default(),
            is_stopping: false.into(),
        }
    }

    /// Has the readiness probe fail from now on.
    pub(crate) fn set_stopping(&self) {
        self.is_stopping.store(true, Relaxed);
    }
}

pub(super) async fn ready(State(status): State<Arc<Status>>) -> Response {
    if status.is_stopping.load(Relaxed) {
        return unavailable("the shell is stopping".to_owned());
    }
    if !status.live.knows_access_rules() {
        return unavailable(RULES_UNKNOWN.to_owned());
    }
    ([(header::CACHE_CONTROL, "no-store")], "ok").into_response()
}

pub(super) async fn metrics(
    State(status): State<Arc<Status>>,
    request: HeaderMap,
) -> Result<Response, Rejection> {
    let settings = &status.settings;
    // Hashes are compared, to prevent a timing attack.
    let given = request
        .get(header::AUTHORIZATION)
        .map(|it| fingerprint(it.as_bytes()));
    let is_operator = match &settings.metrics_key {
        Some(key) => given == Some(fingerprint(format!("Bearer {}", key.0).as_bytes())),
        None => settings.demo || settings.is_development(),
    };
    let (site, mut team) = (status.live.published(), None);
    if !is_operator {
        let unknown =
            |rejection| Ok(([(header::WWW_AUTHENTICATE, "Bearer")], rejection).into_response());
        if given.is_some() && !site.revision().teams.is_empty() {
            match status.callers.identify(&request).await {
                Ok((actor, newest)) => {
                    team = Some(newest.teams.0.get(&actor.team).cloned().unwrap_or_default())
                }
                Err(rejection) => return unknown(rejection),
            }
        } else if settings.metrics_key.is_some() {
            let cause = "send `metrics_key` as a bearer token";
            return unknown(Rejection::new(StatusCode::UNAUTHORIZED, cause));
        } else {
            return Err(Rejection::not_found(
                "metrics are off until `metrics_key` is set",
            ));
        }
    }
    let headers = [
        (
            header::CONTENT_TYPE,
            "application/openmetrics-text; version=1.0.0; charset=utf-8",
        ),
        (header::CACHE_CONTROL, "no-store"),
    ];
    Ok((headers, metrics::encode(site, team, &status.counters)).into_response())
}

/// How many reports have been logged, and since when.
#[derive(Default)]
struct ReportLimit(Mutex<Option<(Instant, u32)>>);

impl ReportLimit {
    fn has_room(&self) -> bool {
        let mut minute = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        minute.take_if(|(since, _)| since.elapsed() > Duration::from_secs(60));
        let (_, count) = minute.get_or_insert_with(|| (Instant::now(), 0));
        *count = count.saturating_add(1);
        *count <= REPORTS_A_MINUTE
    }
}

/// Logs what a loader could not do. Anyone can say anything here.
pub(super) async fn report(
    State(status): State<Arc<Status>>,
    body: Body,
) -> Result<StatusCode, Rejection> {
    let text = to_bytes(body, MAX_REPORT_BYTES).await.map_err(|_| {
        let cause = format!("a report may not pass the limit of {MAX_REPORT_BYTES} bytes");
        Rejection::new(StatusCode::PAYLOAD_TOO_LARGE, cause)
    })?;
    let text = String::from_utf8_lossy(&text);
    status.counters.reports.inc();
    // Only a release that is served has a counter, so a false report adds no series.
    if let Some((name, version, event)) = subject_of(&text)
        && let Some(remote) = status.live.published().version(name, version)
    {
        if event.starts_with("failed while ") {
            remote.health.mount_failures.inc();
        } else if event.starts_with("restarts, since hydration failed") {
            remote.health.hydration_failures.inc();
        }
    }
    if !status.reports.has_room() {
        let cause = format!("the shell logs up to {REPORTS_A_MINUTE} reports a minute");
        return Err(Rejection::new(StatusCode::TOO_MANY_REQUESTS, cause));
    }
    // As a field, its line breaks are escaped, so that a visitor cannot forge a line of the log.
    tracing::warn!(cause = &*text, "a browser reports a failure");
    Ok(StatusCode::NO_CONTENT)
}

/// Splits a slot's report, such as "`cart` 1.2.0 failed while loading", after the name and the version.
fn subject_of(report: &str) -> Option<(&str, &str, &str)> {
    let (name, rest) = report.strip_prefix('`')?.split_once("` ")?;
    let (version, event) = rest.split_once(' ')?;
    Some((name, version, event))
}
