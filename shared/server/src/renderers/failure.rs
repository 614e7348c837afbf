use std::time::Duration;

use axum::http::StatusCode;
use leptos_inlay_protocol::{host::Fault, limit::Limit, service::Start};
use leptos_inlay_registry::access::Denial;

/// Why a slot shows its fallback.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Failure {
    #[error(
        "no release of it is live: run `cargo inlay publish` in its crate, or `cargo inlay list` to see why this shell cannot serve the published one"
    )]
    Missing,
    #[error("no release of its major {0:?} is live: `cargo inlay list` shows those that are")]
    NoSuchMajor(String),
    #[error(transparent)]
    Denied(#[from] Denial),
    #[error(
        "its service runs another build than this release's: deploy the one that was published"
    )]
    OtherBuild,
    #[error("wrong props: {0}")]
    WrongProps(String),
    #[error("it {0}")]
    Panicked(String),
    #[error("it passed its deadline of {0:?}: make it faster, or raise `limits.deadline_ms`")]
    TooSlow(Duration),
    #[error("it passed its memory limit of {0} MB: make it use less, or raise `limits.memory_mb`")]
    OutOfMemory(u32),
    #[error("it overflowed its stack: look for endless recursion")]
    StackOverflow,
    /// What it used, and the function that did.
    #[error(
        "it used `{}`{}, which only a browser has: move that into an effect or a handler",
        .0, .1.as_ref().map(|it| format!(" in `{it}`")).unwrap_or_default()
    )]
    BrowserOnly(String, Option<String>),
    #[error("remotes are nested deeper than the limit of {0}: look for one that mounts itself")]
    TooDeep(usize),
    #[error("the page has more slots than the limit of {0}")]
    TooManySlots(usize),
    #[error(transparent)]
    TooLarge(#[from] Limit),
    #[error("it has half of `limits.requests` waiting for it: make it faster, or add replicas")]
    Busy,
    #[error(
        "it keeps failing, so it is paused, and will be tried again: the shell's log has the cause"
    )]
    Paused,
    #[error("it has not answered the call within {0:?}: make it faster, or raise `limits.call_ms`")]
    CallTooSlow(Duration),
    #[error("it has as many calls open as `limits.calls` allows: try again, or raise that")]
    TooManyCalls,
    #[error(
        "a call's body may not pass the limit of {0} MiB: send less, or raise `limits.call_mb`"
    )]
    BodyTooLarge(u32),
    #[error("a call's body may not pass the limit of 1 MiB: build this remote with a newer Inlay")]
    BodyTooLargeForRelease,
    #[error("the rest of the call's body did not arrive")]
    BodyBrokeOff,
    /// The status with which its service's middleware has answered the page.
    #[error("its service's router has answered this page with {0}")]
    Declined(StatusCode),
    /// Its runner has no process of its build.
    #[error("{1}")]
    NotRunning(Start, String),
    /// Its service is down, or is not one.
    #[error("{0}")]
    Unreachable(String),
    #[error("{0}")]
    Broken(String),
}

impl From<leptos_inlay_registry::Error> for Failure {
    fn from(error: leptos_inlay_registry::Error) -> Self {
        Self::Broken(error.to_string())
    }
}

impl From<Fault> for Failure {
    fn from(fault: Fault) -> Self {
        match fault {
            Fault::WrongProps(cause) => Self::WrongProps(cause),
            Fault::TooLarge(limit) => Self::TooLarge(limit),
            Fault::Broken(cause) => Self::Broken(cause),
        }
    }
}

impl Failure {
    /// Whether a service that runs the release's build is all that is missing.
    pub(crate) fn awaits_service(&self) -> bool {
        matches!(self, Self::OtherBuild | Self::Unreachable(_))
    }

    /// What a runner has said of the release's build.
    pub(crate) fn start(&self) -> Option<Start> {
        match self {
            Self::NotRunning(start, _) => Some(*start),
            _ => None,
        }
    }

    /// Every [`code`](Self::code) that a release's own render or call can end in.
    pub(crate) const CODES: [&str; 9] = [
        "props", "panic", "deadline", "memory", "limit", "service", "busy", "paused", "other",
    ];

    /// What logs and metrics call it.
    pub(crate) fn code(&self) -> &'static str {
        match self {
            Self::Missing | Self::NoSuchMajor(_) => "missing",
            Self::Denied(_) | Self::Declined(_) => "denied",
            // Not among the `CODES`, or any visitor could fail a canary.
            Self::BodyTooLarge(_) | Self::BodyTooLargeForRelease | Self::BodyBrokeOff => "caller",
            Self::WrongProps(_) => "props",
            Self::Panicked(_) | Self::StackOverflow | Self::BrowserOnly(..) => "panic",
            Self::TooSlow(_) | Self::CallTooSlow(_) => "deadline",
            Self::OutOfMemory(_) => "memory",
            Self::TooDeep(_) | Self::TooManySlots(_) | Self::TooLarge(_) => "limit",
            Self::OtherBuild | Self::NotRunning(..) | Self::Unreachable(_) => "service",
            Self::Busy | Self::TooManyCalls => "busy",
            Self::Paused => "paused",
            Self::Broken(_) => "other",
        }
    }

    /// Whether it counts towards pausing the release. A panic does not: it costs no time, and one
    /// visitor's odd input must not take a remote from all the others.
    pub(crate) fn is_costly(&self) -> bool {
        matches!(
            self,
            Self::TooSlow(_) | Self::OutOfMemory(_) | Self::Unreachable(_)
        )
    }

    /// A denial or a caller's mistake is no fault, and load shedding and an open breaker would flood the log.
    pub(crate) fn should_log(&self) -> bool {
        !matches!(self.code(), "denied" | "caller" | "busy" | "paused")
    }

    /// The status for someone who asked for this remote, with these props.
    pub(crate) fn status(&self) -> StatusCode {
        match self {
            Self::Missing | Self::NoSuchMajor(_) => StatusCode::NOT_FOUND,
            Self::WrongProps(_) => StatusCode::BAD_REQUEST,
            Self::Denied(denial) => denial_status(*denial),
            Self::Busy | Self::TooManyCalls | Self::Paused => StatusCode::SERVICE_UNAVAILABLE,
            Self::CallTooSlow(_) => StatusCode::GATEWAY_TIMEOUT,
            Self::BodyTooLarge(_) | Self::BodyTooLargeForRelease => StatusCode::PAYLOAD_TOO_LARGE,
            Self::BodyBrokeOff => StatusCode::REQUEST_TIMEOUT,
            Self::Declined(status) if status.is_client_error() => *status,
            Self::Declined(_) => StatusCode::FORBIDDEN,
            _ => StatusCode::BAD_GATEWAY,
        }
    }

    /// What a visitor is told: everything in development, and otherwise what is [public](Self::public).
    pub(crate) fn explain(&self, is_development: bool) -> String {
        if is_development {
            self.to_string()
        } else {
            self.public()
        }
    }

    /// What the visitor's console may say. A panic's message can hold anything, so it stays in the log.
    pub(crate) fn public(&self) -> String {
        match self {
            Self::Panicked(_) | Self::NotRunning(..) | Self::Unreachable(_) | Self::Broken(_) => {
                "the shell's log has the cause".to_owned()
            }
            Self::BrowserOnly(what, Some(_)) => Self::BrowserOnly(what.clone(), None).to_string(),
            _ => self.to_string(),
        }
    }
}

pub(crate) fn denial_status(denial: Denial) -> StatusCode {
    match denial {
        Denial::Anonymous => StatusCode::UNAUTHORIZED,
        Denial::Forbidden => StatusCode::FORBIDDEN,
    }
}
