//! Keeps one build running for as long as it is needed.

use std::{
    net::SocketAddr,
    sync::Arc,
    time::{Duration, Instant},
};

use anyhow::{Result, ensure};
use tokio::{
    sync::watch,
    time::{sleep, timeout},
};

use super::{
    cache::Cache,
    catalog::Entry,
    process::{Process, log},
};
use crate::support::toolchain::platform;

/// How often a running build is looked at.
const TICK: Duration = Duration::from_millis(50);
const FIRST_PAUSE: Duration = Duration::from_millis(100);
const LONGEST_PAUSE: Duration = Duration::from_secs(10);
/// Requests wait for a restart that comes within this time.
const SHORT_PAUSE: Duration = Duration::from_secs(1);
/// After a run of this length, the pauses start from the first again.
const GOOD_RUN: Duration = Duration::from_secs(30);

pub(super) struct Build {
    entry: Entry,
    /// What its lines of the log begin with.
    label: String,
    cache: Arc<Cache>,
    idle: Duration,
    demand: watch::Sender<Demand>,
    state: watch::Sender<State>,
}

#[derive(Clone)]
pub(super) enum State {
    /// Stopped, or starting.
    Down,
    Running(SocketAddr),
    /// Why its last start failed. This stands during further attempts, so no request waits for them.
    Failed(String),
    /// It has stopped for good.
    Gone,
}

#[derive(Default)]
struct Demand {
    is_served: bool,
    open_requests: usize,
    last_used: Option<Instant>,
    /// It has left the catalog, and only finishes its open requests.
    is_retired: bool,
    must_stop: bool,
}

/// The build is not idle while one of these exists.
pub(super) struct InUse(Arc<Build>);

impl Build {
    pub(super) fn new(entry: &Entry, cache: Arc<Cache>, idle: Duration) -> Arc<Self> {
        let build = Arc::new(Self {
            label: format!("{} {}", cache.name, entry.release.version),
            entry: entry.clone(),
            cache,
            idle,
            demand: watch::Sender::default(),
            state: watch::Sender::new(State::Down),
        });
        tokio::spawn(build.clone().supervise());
        build
    }

    pub(super) fn state(&self) -> State {
        self.state.borrow().clone()
    }

    pub(super) fn is_served(&self) -> bool {
        self.demand.borrow().is_served
    }

    pub(super) fn is_gone(&self) -> bool {
        matches!(*self.state.borrow(), State::Gone)
    }

    pub(super) fn set_served(&self, is_served: bool) {
        self.demand.send_modify(|it| it.is_served = is_served);
    }

    pub(super) fn retire(&self) {
        self.demand.send_modify(|it| it.is_retired = true);
    }

    /// Stops it for good, whatever is open.
    pub(super) async fn stop(&self) {
        self.demand.send_modify(|it| it.must_stop = true);
        let mut states = self.state.subscribe();
        let _ = states.wait_for(|it| matches!(it, State::Gone)).await;
    }

    /// Starts it if it has stopped, and gives its address or else why it has none.
    pub(super) async fn reach(self: Arc<Self>) -> Result<(SocketAddr, InUse), String> {
        self.demand.send_modify(|it| it.open_requests += 1);
        let mut states = self.state.subscribe();
        let in_use = InUse(self);
        let settled = states.wait_for(|it| !matches!(it, State::Down)).await;
        match settled.as_deref() {
            Ok(State::Running(addr)) => Ok((*addr, in_use)),
            Ok(State::Failed(cause)) => Err(cause.clone()),
            _ => Err("it has been stopped".to_owned()),
        }
    }

    async fn supervise(self: Arc<Self>) {
        let (mut demands, mut pause) = (self.demand.subscribe(), FIRST_PAUSE);
        loop {
            if !self.is_needed() {
                self.state.send_replace(State::Down);
                pause = FIRST_PAUSE;
            }
            let _ = demands
                .wait_for(|it| it.is_over() || it.needs_it(self.idle))
                .await;
            if self.demand.borrow().is_over() {
                break;
            }
            let started = Instant::now();
            let Err(cause) = self.run(pause).await else {
                continue;
            };
            if started.elapsed() > GOOD_RUN && matches!(self.state(), State::Down) {
                pause = FIRST_PAUSE;
            }
            // Its output is in the log already.
            let summary = cause.lines().next().unwrap_or_default();
            log(&self.label, &format!("failed: {summary}"));
            let _ = timeout(pause, demands.wait_for(Demand::is_over)).await;
            pause = (pause * 2).min(LONGEST_PAUSE);
        }
        self.state.send_replace(State::Gone);
    }

    /// Runs it until it is not needed, or fails. `pause` is what would follow a failure.
    async fn run(&self, pause: Duration) -> Result<(), String> {
        let (mut demands, started) = (self.demand.subscribe(), Instant::now());
        let process = tokio::select! {
            process = self.start() => process,
            _ = demands.wait_for(Demand::is_over) => return Ok(()),
        };
        let mut process = process.map_err(|error| {
            let cause = format!("{error:#}");
            self.state.send_replace(State::Failed(cause.clone()));
            cause
        })?;
        log(&self.label, &format!("runs as process {}", process.id()));
        self.state.send_replace(State::Running(process.addr));
        while self.is_needed() {
            // Shells go on calling a build for a while after it is replaced.
            if self.is_served() {
                self.touch();
            }
            if let Some(cause) = process.ending().await {
                let is_back_soon = pause < SHORT_PAUSE || started.elapsed() > GOOD_RUN;
                self.state.send_replace(match is_back_soon {
                    true => State::Down,
                    false => State::Failed(cause.clone()),
                });
                return Err(cause);
            }
            sleep(TICK).await;
        }
        // The runtime has one thread, so no request can have come since the loop's check.
        self.state.send_replace(State::Down);
        process.stop().await;
        log(&self.label, "stopped");
        Ok(())
    }

    async fn start(&self) -> Result<Process> {
        let (wanted, own) = (&self.entry.platform, platform());
        ensure!(
            *wanted == own,
            "it was built for {wanted}, and this machine is {own}: publish it from such a machine"
        );
        let executable = self.cache.executable(&self.entry.build).await?;
        Process::start(&executable, &self.cache.name, &self.label).await
    }

    fn is_needed(&self) -> bool {
        self.demand.borrow().needs_it(self.idle)
    }

    fn touch(&self) {
        self.demand
            .send_modify(|it| it.last_used = Some(Instant::now()));
    }
}

impl Demand {
    fn is_over(&self) -> bool {
        self.must_stop || (self.is_retired && self.open_requests == 0)
    }

    fn needs_it(&self, idle: Duration) -> bool {
        let is_recent = self.last_used.is_some_and(|it| it.elapsed() < idle);
        !self.is_over() && (self.is_served || self.open_requests > 0 || is_recent)
    }
}

impl Drop for InUse {
    fn drop(&mut self) {
        // A build that does not start is tried again only while it is served, or asked for.
        if !matches!(*self.0.state.borrow(), State::Failed(_)) {
            self.0.touch();
        }
        self.0.demand.send_modify(|it| it.open_requests -= 1);
    }
}
