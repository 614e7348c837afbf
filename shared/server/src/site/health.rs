//! What a release may be asked, and how it has fared.

use std::{
    sync::{Mutex, MutexGuard, PoisonError},
    time::Instant,
};

use leptos_inlay_protocol::markup::BrowserRelease;
use tokio::sync::Semaphore;

use super::breaker::Breaker;
use crate::{Limits, error::Failure, metrics::Tally};

pub(crate) struct Health {
    pub(crate) renders: Tally,
    pub(crate) calls: Tally,
    breaker: Mutex<Breaker>,
    /// Half of `limits.requests`, so that those who wait for this release leave room for the rest.
    share: Semaphore,
}

impl Health {
    pub(super) fn new(limits: &Limits) -> Self {
        Self {
            renders: Tally::new(),
            calls: Tally::new(),
            breaker: Breaker::new(limits).into(),
            share: Semaphore::new(limits.requests.div_ceil(2) as usize),
        }
    }

    pub(crate) fn is_paused(&self) -> bool {
        self.breaker().is_open()
    }

    /// Makes `attempt`, unless the release is paused or has too much to do.
    pub(super) async fn admit<T>(
        &self,
        release: &BrowserRelease,
        attempt: impl Future<Output = Result<T, Failure>>,
    ) -> Result<T, Failure> {
        let _share = self.share.try_acquire().map_err(|_| Failure::Busy)?;
        let started = Instant::now();
        if !self.breaker().admits(started) {
            return Err(Failure::Paused);
        }
        let outcome = attempt.await;

        let mut breaker = self.breaker();
        let was_open = breaker.is_open();
        match &outcome {
            Ok(_) => breaker.succeed(Instant::now()),
            Err(failure) if failure.is_costly() => breaker.fail(started, Instant::now()),
            Err(_) => {}
        }
        let (remote, version) = (&*release.name, &release.version);
        match (was_open, breaker.is_open()) {
            (false, true) => tracing::error!(remote, version, "paused, since it keeps failing"),
            (true, false) => tracing::info!(remote, version, "resumed"),
            _ => {}
        }
        outcome
    }

    fn breaker(&self) -> MutexGuard<'_, Breaker> {
        self.breaker.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
