//! Lets a shell with many remotes be ready as soon as one with few, and keep only those in use.
//!
//! Before it is ready, it compiles and tries a few. The others are served all the same: each is
//! compiled when a visitor first asks for it, and all are tried in the background. One that fails
//! then gives way to the release before it. A release that comes later is tried before the switch.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::{Arc, Mutex, MutexGuard, PoisonError, Weak, atomic::Ordering::Relaxed},
    time::{Duration, Instant},
};

use leptos_inlay_registry::{Revision, Shell as Expectations};

use super::{Live, Site, follow::after, load, required};
use crate::renderers::{Failure, Remote};

/// How many remotes are tried before the shell is ready.
const TRIED_AT_START: usize = 12;
/// A module that has not run for one whole interval leaves memory.
const IDLE_INTERVAL: Duration = Duration::from_secs(150);

/// The releases that have not passed, by id.
#[derive(Default)]
pub(super) struct Trials(Mutex<BTreeMap<String, State>>);

#[derive(Clone, Copy, PartialEq)]
enum State {
    Postponed,
    Failed,
}

impl Trials {
    /// Postpones all but the first few, of which those that pages are known to mount come first.
    pub(super) fn postpone(&self, revision: &Revision, shell: &Expectations) {
        let areas = revision.layouts.values().flat_map(|it| &it.areas);
        let placed = areas.flat_map(|it| &it.remotes).map(|it| &it.name);
        let mounted = BTreeSet::from_iter(shell.consumes.iter().map(|it| &it.name).chain(placed));
        let mut remotes = Vec::from_iter(&revision.remotes);
        remotes.sort_by_key(|(name, _)| !mounted.contains(name));
        let rest = remotes.into_iter().skip(TRIED_AT_START);
        let releases = rest.flat_map(|(_, deployment)| deployment.releases());
        self.states()
            .extend(releases.map(|it| (it.id.clone(), State::Postponed)));
    }

    pub(super) fn is_postponed(&self, id: &str) -> bool {
        self.states().get(id) == Some(&State::Postponed)
    }

    pub(super) fn has_failed(&self, id: &str) -> bool {
        self.states().get(id) == Some(&State::Failed)
    }

    pub(super) fn pass(&self, id: &str) {
        self.states().remove(id);
    }

    /// The postponed release to try next: one that a visitor has asked for, or else any.
    fn next(&self, site: &Site) -> Option<Arc<Remote>> {
        let mut states = self.states();
        // A release that has left the site is tried if it comes back, like any new release.
        states.retain(|id, state| *state == State::Failed || site.remotes.contains_key(id));
        let postponed = states.iter().filter(|(_, it)| **it == State::Postponed);
        let remotes = postponed.filter_map(|(id, _)| site.remotes.get(id));
        remotes.min_by_key(|it| !is_loaded(it)).cloned()
    }

    fn states(&self) -> MutexGuard<'_, BTreeMap<String, State>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn is_loaded(remote: &Remote) -> bool {
    remote.module().is_some_and(|it| it.is_loaded())
}

/// Tries each postponed release, which also leaves its compiled module on disk.
pub(super) async fn try_postponed(live: Weak<Live>) {
    let mut pause = Duration::ZERO;
    while let Some(live) = after(pause, &live).await {
        let (site, started) = (live.published(), Instant::now());
        let Some(remote) = live.trials.next(&site) else {
            return tracing::debug!("every release has been tried");
        };
        let is_in_use = is_loaded(&remote);
        match trial(&live, &site, &remote).await {
            Ok(()) => live.trials.pass(&remote.id),
            // The follower tries it once more, logs why it fails, and finds the release before it.
            Err(_) => {
                live.trials
                    .states()
                    .insert(remote.id.clone(), State::Failed);
                live.retry.store(true, Relaxed);
            }
        }
        if let Some(module) = remote.module().filter(|_| !is_in_use) {
            module.unload();
        }
        // A compilation takes every core, so half of the time is left to visitors.
        pause = started.elapsed();
    }
}

async fn trial(live: &Live, site: &Site, remote: &Remote) -> Result<(), Failure> {
    let manifest = &site.lineup.manifests[&remote.id];
    for file in manifest.files.for_mounting() {
        required(live.reader.registry.asset(manifest.name(), &file.name)).await?;
    }
    load::try_out(live, remote).await
}

/// Frees the modules that are not in use, for as long as the shell lives.
pub(super) async fn unload_idle(live: Weak<Live>) {
    while let Some(live) = after(IDLE_INTERVAL, &live).await {
        live.renderers.unload_idle();
    }
}
