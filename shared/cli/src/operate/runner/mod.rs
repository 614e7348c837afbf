//! The runner: it follows one remote in the registry, and runs the builds of its service.

mod build;
mod cache;
mod catalog;
mod process;
mod proxy;

use std::{
    collections::BTreeMap,
    env,
    net::SocketAddr,
    path::PathBuf,
    sync::{
        Arc, Mutex, MutexGuard, PoisonError,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};

use anyhow::Context;
use axum::serve::ListenerExt;
use futures::FutureExt;
use leptos_inlay_protocol::{
    Name,
    service::{KEY, MIN_KEY_LENGTH},
};
use leptos_inlay_registry::{Error as RegistryError, Registry};
use tokio::{
    net::TcpListener,
    signal::unix::{SignalKind, signal},
    time::{sleep, timeout},
};

pub(crate) use self::process::{input_ends, watchdog};
use self::{
    build::{Build, State},
    cache::Cache,
    catalog::{Catalog, Found, Standing},
};
use crate::{error::Result, support::progress};

const POLL_INTERVAL: Duration = Duration::from_millis(250);
/// How often it looks for withdrawals and for a restored registry, which add no next revision.
const REVIEW_INTERVAL: Duration = Duration::from_secs(5);
/// How long its start waits for the registry, if the cache can stand in.
const START_DEADLINE: Duration = Duration::from_secs(5);
/// How long the readiness probe waits for a build that it has started.
const PROBE_PATIENCE: Duration = Duration::from_millis(500);
/// How long open requests have to finish after SIGTERM.
const DRAIN_DEADLINE: Duration = Duration::from_secs(20);

pub(crate) struct Settings {
    pub(crate) name: Name,
    pub(crate) addr: SocketAddr,
    pub(crate) previews: bool,
    pub(crate) idle: Duration,
    pub(crate) cache: PathBuf,
    pub(crate) until_input_ends: bool,
}

struct Runner {
    cache: Arc<Cache>,
    idle: Duration,
    /// Held while the registry is read, so a request for a known build must not need it.
    catalog: tokio::sync::Mutex<Catalog>,
    /// By the fingerprint of each executable.
    builds: Mutex<BTreeMap<String, Arc<Build>>>,
    /// Those that have left the catalog, and may still be finishing requests.
    leaving: Mutex<Vec<Arc<Build>>>,
    /// What shells serve while no live build starts.
    fallback: Mutex<Option<Arc<Build>>>,
    has_been_ready: AtomicBool,
}

/// Serves until it is told to stop.
pub(crate) async fn serve(registry: Registry, settings: Settings) -> Result<()> {
    let stop = stop_signal(settings.until_input_ends)?.shared();
    let key = env::var(KEY).ok().filter(|it| it.len() >= MIN_KEY_LENGTH);
    let key = key.with_context(|| {
        format!(
            "set {KEY} to the `service_key` that the shell has for this remote, of \
             {MIN_KEY_LENGTH} characters or more"
        )
    })?;
    let addr = settings.addr;
    let cannot_listen = || format!("cannot listen on {addr}: choose another address with --addr");
    let listener = TcpListener::bind(addr).await.with_context(cannot_listen)?;
    let bound = listener.local_addr().with_context(cannot_listen)?;

    let runner = tokio::select! {
        runner = Runner::start(registry, settings) => runner?,
        () = stop.clone() => return Ok(()),
    };
    let follower = tokio::spawn(runner.clone().follow());
    progress::print(format!("Serving http://{bound}"));

    let listener = listener.tap_io(|connection| drop(connection.set_nodelay(true)));
    let server = axum::serve(listener, proxy::router(runner.clone(), &key));
    let server = server.with_graceful_shutdown(stop.clone());
    tokio::select! {
        served = server => served.context("cannot go on serving")?,
        () = stop.then(|()| sleep(DRAIN_DEADLINE)) => {
            progress::warn(format!("some requests have not finished within {DRAIN_DEADLINE:?}"));
        }
    }
    follower.abort();
    runner.stop_builds().await;
    Ok(())
}

/// The signals are caught from this call on. A container's first process gets no others.
fn stop_signal(until_input_ends: bool) -> anyhow::Result<impl Future<Output = ()>> {
    let catch = |kind| signal(kind).context("cannot catch signals");
    let mut terminate = catch(SignalKind::terminate())?;
    let mut interrupt = catch(SignalKind::interrupt())?;
    Ok(async move {
        let input_ends = async { tokio::task::spawn_blocking(input_ends).await };
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
            _ = input_ends, if until_input_ends => {}
        }
    })
}

impl Runner {
    async fn start(registry: Registry, settings: Settings) -> Result<Arc<Self>> {
        // An outage is no reason not to start.
        let is_own = timeout(START_DEADLINE, registry.ensure_owns(&settings.name)).await;
        if let Ok(Err(refusal @ RegistryError::NotAllowed(_))) = is_own {
            return Err(refusal.into());
        }
        let cache = Cache::open(&settings.cache, registry.clone(), settings.name.clone())?;
        let kept = cache.entries();
        let has_kept = !kept.is_empty();
        let mut catalog = Catalog::new(registry, settings.name.clone(), settings.previews, kept);
        if has_kept {
            let review = timeout(START_DEADLINE, catalog.review()).await;
            if let Err(error) = review.unwrap_or(Err(RegistryError::TimedOut(START_DEADLINE))) {
                progress::warn(format!("serving the builds in the cache: {error}"));
            }
        } else {
            catalog.review().await?;
        }
        if catalog.entries().is_empty() {
            let name = &settings.name;
            progress::warn(format!(
                "no live release of `{name}` has an executable: waiting for `cargo inlay publish`"
            ));
        }
        let runner = Arc::new(Self {
            cache: Arc::new(cache),
            idle: settings.idle,
            catalog: catalog.into(),
            builds: Mutex::default(),
            leaving: Mutex::default(),
            fallback: Mutex::default(),
            has_been_ready: AtomicBool::new(false),
        });
        runner.adopt(&*runner.catalog.lock().await);
        Ok(runner)
    }

    async fn follow(self: Arc<Self>) {
        let mut last_review = Instant::now();
        loop {
            sleep(POLL_INTERVAL).await;
            let mut catalog = self.catalog.lock().await;
            let is_due = last_review.elapsed() >= REVIEW_INTERVAL;
            if !is_due && !catalog.is_behind().await.unwrap_or(false) {
                continue;
            }
            match catalog.review().await {
                Ok(()) => self.adopt(&catalog),
                Err(error) if is_due => {
                    progress::warn(format!("serving the builds that it knows: {error}"));
                }
                Err(_) => {}
            }
            if is_due {
                last_review = Instant::now();
            }
        }
    }

    /// The build with this fingerprint, unless no release has it. An error says why it may not run.
    async fn build(&self, id: &str) -> Result<Option<Arc<Build>>, String> {
        if let Some(build) = lock(&self.builds).get(id) {
            return Ok(Some(build.clone()));
        }
        let mut catalog = self.catalog.lock().await;
        let found = catalog.find(id).await;
        self.adopt(&catalog);
        match found.map_err(|error| format!("it is not in the cache, and {error}"))? {
            Found::Preview => Err(
                "it is a preview's, which `cargo inlay serve` runs only with --previews, since it \
                 would use the production database"
                    .to_owned(),
            ),
            Found::Release | Found::Nothing => Ok(lock(&self.builds).get(id).cloned()),
        }
    }

    /// Makes the builds those of the catalog.
    fn adopt(&self, catalog: &Catalog) {
        let (entries, mut builds) = (catalog.entries(), lock(&self.builds));
        let mut leaving = lock(&self.leaving);
        leaving.retain(|it| !it.is_gone());
        for (_, build) in builds.extract_if(.., |id, _| entries.iter().all(|it| it.build != *id)) {
            build.retire();
            leaving.push(build);
        }
        for entry in entries {
            // Releases that differ only in their files for browsers share a build.
            let mut sharing = entries.iter().filter(|it| it.build == entry.build);
            let is_served = sharing.any(|it| it.standing == Standing::Served);
            let build = builds.entry(entry.build.clone());
            let build = build.or_insert_with(|| Build::new(entry, self.cache.clone(), self.idle));
            build.set_served(is_served);
        }
        let replaced = entries.iter().find(|it| it.standing == Standing::Replaced);
        *lock(&self.fallback) = replaced.and_then(|it| builds.get(&it.build).cloned());
        self.cache.keep(entries);
    }

    /// Once it has been ready it stays so, or a release that does not start would take every replica
    /// away from the build that still serves.
    async fn is_ready(&self) -> bool {
        if self.has_been_ready.load(Relaxed) {
            return true;
        }
        let states = {
            let builds = lock(&self.builds);
            Vec::from_iter(
                builds
                    .values()
                    .filter(|it| it.is_served())
                    .map(|it| it.state()),
            )
        };
        let count =
            |is_wanted: fn(&State) -> bool| states.iter().filter(|it| is_wanted(it)).count();
        let running = count(|it| matches!(it, State::Running(_)));
        let failed = count(|it| matches!(it, State::Failed(_)));
        let fallback = lock(&self.fallback).clone();
        let is_ready = match fallback {
            _ if running + failed < states.len() => false,
            _ if running > 0 || failed == 0 => true,
            Some(build) => matches!(timeout(PROBE_PATIENCE, build.reach()).await, Ok(Ok(_))),
            None => false,
        };
        self.has_been_ready.fetch_or(is_ready, Relaxed) || is_ready
    }

    async fn stop_builds(&self) {
        let mut all = std::mem::take(&mut *lock(&self.leaving));
        all.extend(std::mem::take(&mut *lock(&self.builds)).into_values());
        futures::future::join_all(all.iter().map(|it| it.stop())).await;
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
