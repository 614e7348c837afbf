//! Notes when a call last carried anything. Its time limits count from then.

use std::{
    sync::{Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use tokio::time::{Instant, sleep_until};

use crate::renderers::Failure;

/// How long a caller may pause in sending its body, however short the remote's deadline.
pub(super) const CALLERS_PAUSE: Duration = Duration::from_secs(30);

pub(crate) struct Traffic(Mutex<State>);

pub(super) struct State {
    last: Instant,
    /// Whether the remote wants more of the body, and the caller has not sent it.
    pub(super) awaits_caller: bool,
    /// The limit in MiB that the body has passed.
    pub(super) passed_limit: Option<u32>,
    pub(super) has_broken_off: bool,
}

impl Traffic {
    pub(super) fn new() -> Self {
        Self(Mutex::new(State {
            last: Instant::now(),
            awaits_caller: false,
            passed_limit: None,
            has_broken_off: false,
        }))
    }

    /// Something has been sent, in either direction.
    pub(crate) fn note(&self) {
        self.state().last = Instant::now();
    }

    /// Resolves when nothing has been sent for this long.
    pub(crate) async fn until_idle(&self, limit: Duration) {
        loop {
            let end = self.state().last + limit;
            if end <= Instant::now() {
                return;
            }
            sleep_until(end).await;
        }
    }

    /// Resolves when the remote has had `deadline` to answer, or its caller has stopped sending.
    pub(super) async fn until_late(&self, deadline: Duration) -> Failure {
        loop {
            self.until_idle(deadline).await;
            let pause = {
                let state = self.state();
                state.awaits_caller.then(|| state.last.elapsed())
            };
            match pause {
                None => return Failure::CallTooSlow(deadline),
                Some(pause) if pause >= CALLERS_PAUSE => return Failure::BodyBrokeOff,
                Some(pause) => tokio::time::sleep(deadline.min(CALLERS_PAUSE - pause)).await,
            }
        }
    }

    /// What was wrong with the caller's body.
    pub(crate) fn fault(&self) -> Option<Failure> {
        let state = self.state();
        let too_large = state.passed_limit.map(Failure::BodyTooLarge);
        too_large.or(state.has_broken_off.then_some(Failure::BodyBrokeOff))
    }

    pub(super) fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
