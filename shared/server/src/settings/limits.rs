use std::time::Duration;

use leptos_inlay_protocol::host::{DEFAULT_DEADLINE_MS, DEFAULT_MEMORY_MB};
use serde::Deserialize;

/// The `[limits]` of `inlay.toml`.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Limits {
    /// How long one render may take, waiting included. The default is 2000.
    pub deadline_ms: u32,
    /// How much memory one render may use. The default is 64.
    pub memory_mb: u32,
    /// How many renders may run at once, half of them for one release. The default is 128.
    pub renders: u32,
    /// How many requests may be under way. Further ones get status 503. The default is 1024.
    pub requests: u32,
    /// How long [`run`](crate::run) lets a connection take to send a request's head, or be idle.
    /// The default is 30000.
    pub head_ms: u32,
    /// How many costly failures in a row pause a release. 0 is never, and the default is 5.
    pub breaker_failures: u32,
    /// How long that pause lasts. The default is 2000.
    pub breaker_pause_ms: u32,
    /// How many calls may be open, streams and WebSockets included. The default is 512.
    pub calls: u32,
    /// How large a call's body may be. The default is 25.
    pub call_mb: u32,
    /// How long a call may take to begin its response, once it has its body. The default is
    /// `deadline_ms` if that has been set, and otherwise 30000.
    pub call_ms: Option<u32>,
    /// How long a stream or a WebSocket may carry nothing. The default is 300000.
    pub idle_ms: u32,
    /// Whether the settings name `deadline_ms`, which may be with its default value.
    #[serde(skip)]
    pub(super) names_deadline: bool,
}

/// One `[remotes.NAME.limits]` of `inlay.toml`. What it leaves out is taken from [`Limits`].
#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct RemoteLimits {
    /// How many of the shell's open calls may be this remote's. The default is half of them.
    pub calls: Option<u32>,
    /// See [`Limits::call_mb`].
    pub call_mb: Option<u32>,
    /// See [`Limits::call_ms`].
    pub call_ms: Option<u32>,
    /// See [`Limits::idle_ms`].
    pub idle_ms: Option<u32>,
}

/// The limits that apply to one remote's calls.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct CallLimits {
    pub(crate) open: u32,
    pub(crate) body_mb: u32,
    pub(crate) deadline: Duration,
    pub(crate) idle: Duration,
}

const DEFAULT_CALL_MS: u32 = 30_000;
/// Each instance reserves addresses, so a high `calls` must not mean as many of them.
const MAX_SANDBOXED_CALLS: u32 = 1024;
const MAX_CALL_MB: u32 = 1 << 20;

impl Default for Limits {
    fn default() -> Self {
        Self {
            deadline_ms: DEFAULT_DEADLINE_MS,
            memory_mb: DEFAULT_MEMORY_MB,
            renders: 128,
            requests: 1024,
            head_ms: 30_000,
            breaker_failures: 5,
            breaker_pause_ms: 2000,
            calls: 512,
            call_mb: 25,
            call_ms: None,
            idle_ms: 300_000,
            names_deadline: false,
        }
    }
}

impl Limits {
    pub(crate) fn deadline(&self) -> Duration {
        Duration::from_millis(self.deadline_ms.into())
    }

    /// How many of the sandbox's instances are for calls. Renders have their own.
    pub(crate) fn sandboxed_calls(&self) -> u32 {
        self.calls.min(MAX_SANDBOXED_CALLS)
    }

    pub(super) fn of_calls(&self, own: &RemoteLimits) -> CallLimits {
        // It has bounded calls in earlier releases, and an operator may rely on that.
        let is_set = self.names_deadline || self.deadline_ms != DEFAULT_DEADLINE_MS;
        let call_ms = own
            .call_ms
            .or(self.call_ms)
            .or(is_set.then_some(self.deadline_ms));
        CallLimits {
            open: own.calls.unwrap_or(self.calls.div_ceil(2)),
            body_mb: own.call_mb.unwrap_or(self.call_mb),
            deadline: Duration::from_millis(call_ms.unwrap_or(DEFAULT_CALL_MS).into()),
            idle: Duration::from_millis(own.idle_ms.unwrap_or(self.idle_ms).into()),
        }
    }

    pub(super) fn check(&self) -> Result<(), String> {
        let bounds = [
            ("deadline_ms", Some(self.deadline_ms), 1, u32::MAX),
            ("memory_mb", Some(self.memory_mb), 2, 4096),
            ("renders", Some(self.renders), 1, 30_000),
            ("requests", Some(self.requests), 1, 1_000_000),
            ("head_ms", Some(self.head_ms), 1, u32::MAX),
            ("calls", Some(self.calls), 1, 1_000_000),
            ("call_mb", Some(self.call_mb), 1, MAX_CALL_MB),
            ("call_ms", self.call_ms, 1, u32::MAX),
            ("idle_ms", Some(self.idle_ms), 1, u32::MAX),
        ];
        check_bounds("limits", &bounds)
    }
}

impl RemoteLimits {
    pub(super) fn check(&self, name: &str, shell: &Limits) -> Result<(), String> {
        let table = format!("remotes.{name}.limits");
        if self.calls > Some(shell.calls) {
            return Err(format!(
                "`{table}.calls` is more than the whole shell's {}: raise `limits.calls` too",
                shell.calls
            ));
        }
        let bounds = [
            ("calls", self.calls, 1, shell.calls),
            ("call_mb", self.call_mb, 1, MAX_CALL_MB),
            ("call_ms", self.call_ms, 1, u32::MAX),
            ("idle_ms", self.idle_ms, 1, u32::MAX),
        ];
        check_bounds(&table, &bounds)
    }
}

/// Each entry has a key, its value if it is set, and the least and the most that it may be.
fn check_bounds(table: &str, bounds: &[(&str, Option<u32>, u32, u32)]) -> Result<(), String> {
    for (key, value, min, max) in bounds {
        if value.is_some_and(|it| it < *min || it > *max) {
            return Err(format!("`{table}.{key}` must be from {min} to {max}"));
        }
    }
    Ok(())
}
