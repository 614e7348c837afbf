//! The circuit breaker and the limit on concurrency of a release's renders, and its metrics.

use std::{
    sync::{Mutex, MutexGuard, PoisonError},
    time::Instant,
};

use leptos_inlay_protocol::markup::BrowserRelease;
use prometheus_client::metrics::{
    counter::Counter,
    histogram::{Histogram, exponential_buckets},
};
use tokio::sync::{Semaphore, SemaphorePermit};

use super::{Failure, breaker::Breaker};
use crate::settings::Limits;

pub(crate) struct Health {
    pub(crate) renders: Stats,
    pub(crate) calls: Stats,
    /// How many of its renders came from the cache.
    pub(crate) hits: Counter,
    /// How long those renders took that a warm cache would have answered.
    pub(crate) miss_seconds: Histogram,
    /// How often a browser was given it to mount, in a page or in a look-up.
    pub(crate) mounts: Counter,
    /// How often one reported that it failed.
    pub(crate) mount_failures: Counter,
    /// How often a browser reported that it rendered the release anew, in place of hydrating it.
    pub(crate) hydration_failures: Counter,
    breaker: Mutex<Breaker>,
    /// Half of `limits.requests`, so that those who wait for this release leave room for the rest.
    permits: Semaphore,
}

impl Health {
    pub(super) fn new(limits: &Limits) -> Self {
        Self {
            renders: Stats::new(),
            calls: Stats::new(),
            hits: Counter::default(),
            miss_seconds: latencies(),
            mounts: Counter::default(),
            mount_failures: Counter::default(),
            hydration_failures: Counter::default(),
            breaker: Breaker::new(limits).into(),
            permits: Semaphore::new(limits.requests.div_ceil(2) as usize),
        }
    }

    pub(crate) fn is_paused(&self) -> bool {
        self.breaker().is_open()
    }

    /// A permit to wait for this release, unless too many do.
    pub(super) fn permit(&self) -> Result<SemaphorePermit<'_>, Failure> {
        self.permits.try_acquire().map_err(|_| Failure::Busy)
    }

    /// Makes `attempt`, unless the release is paused.
    pub(super) async fn admit<T>(
        &self,
        release: &BrowserRelease,
        attempt: impl Future<Output = Result<T, Failure>>,
    ) -> Result<T, Failure> {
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

fn latencies() -> Histogram {
    Histogram::new(exponential_buckets(0.000_125, 2.0, 17))
}

/// One release's renders, or its calls.
pub(crate) struct Stats {
    pub(crate) total: Counter,
    pub(crate) seconds: Histogram,
    /// In the order of [`Failure::CODES`].
    pub(crate) failures: [Counter; Failure::CODES.len()],
}

impl Stats {
    fn new() -> Self {
        Self {
            total: Counter::default(),
            seconds: latencies(),
            failures: Default::default(),
        }
    }

    /// Times `attempt`, and counts its outcome.
    pub(super) async fn count<T>(
        &self,
        attempt: impl Future<Output = Result<T, Failure>>,
    ) -> Result<T, Failure> {
        let started = Instant::now();
        let outcome = attempt.await;
        self.total.inc();
        self.seconds.observe(started.elapsed().as_secs_f64());
        outcome.inspect_err(|failure| self.count_failure(failure))
    }

    pub(crate) fn count_failure(&self, failure: &Failure) {
        let mut counters = Failure::CODES.iter().zip(&self.failures);
        if let Some((_, counter)) = counters.find(|(code, _)| **code == failure.code()) {
            counter.inc();
        }
    }
}
