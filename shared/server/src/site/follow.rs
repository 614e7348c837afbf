//! How the shell follows the registry, and what it serves when it cannot.
//!
//! Polling, loading, caching, registering and checking for withdrawals are a task each, so that a long
//! compilation or a read that hangs holds up none of the others.

use std::{
    sync::{Arc, PoisonError, Weak, atomic::Ordering::Relaxed},
    time::{Duration, Instant},
};

use futures::{StreamExt, future::join, stream};
use leptos_inlay_registry::{Error as RegistryError, Lineup, Problem, Published, Revision};
use tokio::{
    sync::{oneshot, watch},
    time::{sleep, timeout},
};

use super::{
    Live, Site, earlier::drop_withdrawn, edits, keep, load::load, registration::keep_registered,
    required, trials, view::Code,
};
use crate::error::{Cause, Error};

pub(super) const POLL_INTERVAL: Duration = Duration::from_millis(250);
/// How soon whatever failed is tried again.
pub(super) const RETRY_INTERVAL: Duration = Duration::from_secs(5);
/// How long each step of a shell's start waits for the registry, if it can do without.
const START_DEADLINE: Duration = Duration::from_secs(5);
/// How many remotes are fetched at once.
const LOADS_AT_ONCE: usize = 8;

/// Loads the newest revision, and then each new one for as long as `live` exists.
pub(super) async fn start(live: &Arc<Live>) -> Result<(), Error> {
    let revision = match keep::last_good(live).await {
        None => live
            .reader
            .registry
            .latest()
            .await
            .map_err(Cause::NoRevision)?,
        Some(kept) => {
            let newest = timeout(START_DEADLINE, newest(live, &kept)).await;
            newest
                .unwrap_or(Err("it does not answer".to_owned()))
                .unwrap_or_else(|cause| {
                    tracing::error!(
                        revision = kept.number,
                        "serving the last good revision: {cause}"
                    );
                    *live.reader.outage() = Some(cause);
                    kept
                })
        }
    };
    live.trials.postpone(&revision, &live.expects);
    want(live, revision);
    let mut follower = Follower::default();
    follower.switch(live, live.wanted()).await;
    // Before the first page is sent, since another replica may be asked for its files.
    let register = async {
        if !live.is_registry_unreachable() {
            live.registration.renew_if_due(live).await;
        }
    };
    let weak = || Arc::downgrade(live);
    let (on_cached, cached) = oneshot::channel();
    tokio::spawn(keep::keep_cached(weak(), on_cached));
    let _ = timeout(START_DEADLINE, join(cached, register)).await;
    complain_if_closed(live);

    tokio::spawn(poll(weak()));
    tokio::spawn(edits::follow(weak()));
    tokio::spawn(follower.run(weak(), live.wanted.subscribe()));
    tokio::spawn(keep_registered(weak()));
    tokio::spawn(drop_withdrawn(weak()));
    tokio::spawn(trials::try_postponed(weak()));
    tokio::spawn(trials::unload_idle(weak()));
    Ok(())
}

/// The site after a pause, unless it has been dropped.
pub(super) async fn after(pause: Duration, live: &Weak<Live>) -> Option<Arc<Live>> {
    sleep(pause).await;
    live.upgrade()
}

fn want(live: &Live, revision: Revision) {
    let revision = Arc::new(revision);
    live.earlier.add_revision(revision.clone());
    live.wanted.send_replace(revision);
}

/// Whether [`RETRY_INTERVAL`] has passed since this last said so.
fn is_due(last: &mut Instant) -> bool {
    let is_due = last.elapsed() >= RETRY_INTERVAL;
    if is_due {
        *last = Instant::now();
    }
    is_due
}

async fn poll(live: Weak<Live>) {
    let mut last_due = Instant::now();
    while let Some(live) = after(POLL_INTERVAL, &live).await {
        let (is_due, wanted) = (is_due(&mut last_due), live.wanted());
        let thorough = is_due || live.is_registry_unreachable();
        let newer = newer(&live, &wanted, thorough).await;
        *live.reader.outage() = newer.as_ref().err().cloned();
        match newer {
            Ok(Some(revision)) => want(&live, revision),
            Err(cause) if is_due => tracing::error!(
                revision = wanted.number,
                "serving the last good revision: {cause}"
            ),
            Ok(None) | Err(_) => {}
        }
    }
}

/// A poll is one request, for the next revision by its number.
async fn newer(live: &Live, known: &Revision, thorough: bool) -> Result<Option<Revision>, String> {
    let revision = async |number| required(live.reader.registry.revision(number)).await;
    let next = match revision(known.number + 1).await {
        // A later one may be sound.
        Err(RegistryError::DamagedRevision { .. }) => return newest(live, known).await.map(Some),
        next => next.map_err(|error| error.to_string())?,
    };
    if let Some(next) = next {
        let has_successor = required(live.reader.registry.has_revision(next.number + 1)).await;
        if !matches!(has_successor, Ok(true)) && !next.pruned {
            ensure_rules_are_not_lost(live, known, &next).await?;
            return Ok(Some(next));
        }
        return match newest(live, known).await {
            // It is newer than what is served, though its successor cannot be read.
            Err(_) if !next.pruned => {
                ensure_rules_are_not_lost(live, known, &next).await?;
                Ok(Some(next))
            }
            newest => newest.map(Some),
        };
    }
    // The next revision may be lost, or the registry restored from a backup, or made anew.
    if thorough {
        let stored = revision(known.number).await;
        let is_other = stored.map_err(|error| error.to_string())?.as_ref() != Some(known);
        let hint = required(live.reader.registry.hint()).await;
        if is_other || hint.map_err(|error| error.to_string())? > Some(known.number) {
            return Ok(Some(newest(live, known).await?).filter(|it| it != known));
        }
    }
    Ok(None)
}

/// A registry that has become empty has gone, as a folder does when its disk is unmounted.
async fn newest(live: &Live, served: &Revision) -> Result<Revision, String> {
    let found = live.reader.registry.latest().await;
    let found = found.map_err(|error| error.to_string())?;
    if found.number == 0 && served.number > 0 {
        return Err("the registry is empty, or gone".to_owned());
    }
    ensure_rules_are_not_lost(live, served, &found).await?;
    Ok(found)
}

/// A publish to an empty mount point makes a registry with no rules, which must not open the site.
async fn ensure_rules_are_not_lost(
    live: &Live,
    served: &Revision,
    found: &Revision,
) -> Result<(), String> {
    if served.access.0.is_empty() || !found.access.0.is_empty() {
        return Ok(());
    }
    match required(live.reader.registry.revision(served.number)).await {
        Ok(Some(stored)) if stored.stamp() == served.stamp() => Ok(()),
        Err(RegistryError::DamagedRevision { .. }) => Ok(()),
        Ok(_) => Err(format!(
            "the registry has lost revision {}, and has no access rules now: mount or restore the \
             right one, or `apply` the rules to this one",
            served.number
        )),
        Err(error) => Err(error.to_string()),
    }
}

/// Brings the site up to the revision that is wanted.
#[derive(Default)]
struct Follower {
    tried: Arc<Revision>,
}

impl Follower {
    async fn run(mut self, live: Weak<Live>, mut changes: watch::Receiver<Arc<Revision>>) {
        let mut last_due = Instant::now();
        loop {
            let _ = timeout(POLL_INTERVAL, changes.changed()).await;
            let Some(live) = live.upgrade() else { return };
            let (is_due, wanted) = (is_due(&mut last_due), live.wanted());
            let is_asked =
                || live.retry.swap(false, Relaxed) | live.renderers.take_service_upgrade();
            let is_behind = |site: Arc<Site>| {
                *site.revision() != *wanted
                    || site.remotes.keys().any(|id| live.trials.has_failed(id))
            };
            let is_retry = !live.is_registry_unreachable()
                && (is_asked() || is_due)
                && is_behind(live.published());
            if is_retry || !Arc::ptr_eq(&wanted, &self.tried) {
                self.switch(&live, wanted).await;
            } else if is_due {
                complain_if_closed(&live);
            }
        }
    }

    /// Serves `revision`. A remote with a release that does not load stays as it was.
    async fn switch(&mut self, live: &Live, revision: Arc<Revision>) {
        let old = live.published();
        let loads = revision
            .remotes
            .iter()
            .map(|(name, wanted)| load(live, &old, &revision, name, wanted));
        let loaded = stream::iter(Vec::from_iter(loads)).buffered(LOADS_AT_ONCE);
        let mut site = Site::default();
        site.lineup.revision = Revision::clone(&revision);
        site.lineup.revision.remotes.clear();
        for (name, served, problem) in loaded.collect::<Vec<_>>().await {
            site.problems.extend(problem);
            let Some((deployment, releases)) = served else {
                continue;
            };
            site.lineup
                .revision
                .remotes
                .insert(name.clone(), deployment);
            for (manifest, remote) in releases {
                site.lineup.manifests.insert(remote.id.clone(), manifest);
                site.remotes.insert(remote.id.clone(), remote);
            }
        }
        site.finish(live).await;
        if site.revision() != old.revision() {
            for broken in live.expects.breaks(&live.name, &site.lineup) {
                tracing::warn!("{}", broken.to_string().replace('\n', ";"));
            }
        }
        if let Err(error) = required(live.reader.registry.keep_rules(site.revision())).await {
            tracing::error!("the cache may have older access rules than are served: {error}");
        }
        live.earlier.add_replaced(&old, &site);
        *live.site.write().unwrap_or_else(PoisonError::into_inner) = Arc::new(site);
        live.previews.forget();
        self.tried = revision;
    }
}

fn complain_if_closed(live: &Live) {
    if !live.knows_access_rules() {
        let registry = live.settings.registry.as_ref().map(ToString::to_string);
        tracing::error!(
            registry,
            "refusing every request: this shell has sign-in, and its registry has no revision \
             to take access rules from. Correct `registry` or mount it; if it is new, publish \
             a remote or apply the rules"
        );
    }
}

impl Site {
    /// Works out what depends on the revision as a whole.
    pub(super) async fn finish(&mut self, live: &Live) {
        let Lineup {
            revision,
            manifests,
        } = &self.lineup;
        self.choices = self.lineup.choices(&live.expects.consumes);
        self.code = Code::of(revision);
        let with_paths = self.remotes.values().filter(|it| it.has_paths());
        self.with_paths = with_paths.map(|it| it.browser.name.clone()).collect();
        for (id, remote) in &mut self.remotes {
            match live.browser_release(&manifests[id], id, revision).await {
                Ok(mut browser) => {
                    if let Some(previewed) = &self.preview {
                        previewed.mark_calls(&mut browser);
                    }
                    Arc::make_mut(remote).browser = Arc::new(browser);
                }
                Err(error) => {
                    let cause =
                        format!("it keeps the shared libraries of an earlier revision: {error}");
                    tracing::error!(remote = &*remote.browser.name, "{cause}");
                    self.problems.push(Problem {
                        remote: manifests[id].name().clone(),
                        release: Published {
                            version: manifests[id].version.clone(),
                            id: id.clone(),
                        },
                        cause,
                        awaits_service: false,
                        start: None,
                    });
                }
            }
        }
    }
}
