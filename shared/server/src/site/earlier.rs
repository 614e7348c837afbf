//! Replaced releases and revisions, which open pages go on using until they are withdrawn.

use std::{
    cmp::Reverse,
    collections::{BTreeMap, BTreeSet},
    sync::{Arc, Mutex, MutexGuard, PoisonError, Weak, atomic::Ordering::Relaxed},
    time::{Duration, Instant},
};

use futures::future::join_all;
use leptos_inlay_protocol::{File, Manifest, Name};
use leptos_inlay_registry::{Error as RegistryError, Revision};
use tokio::{
    sync::{OnceCell, Semaphore},
    time::timeout,
};

use super::{Live, Site, follow::after, load, required};
use crate::{
    renderers::{Failure, Remote},
    settings::Limits,
};

const MAX_RELEASES: usize = 16;
/// Of those, the modules of the last to be used stay in memory. The others load again from the disk.
const MAX_LOADED: usize = 3;
const MAX_REVISIONS: usize = 32;
/// Each release in memory costs two requests to the registry every [`CHECK_INTERVAL`].
const MAX_IDLE: Duration = Duration::from_secs(15 * 60);
const CHECK_INTERVAL: Duration = Duration::from_secs(1);
/// For fetching and compiling a release.
const LOAD_DEADLINE: Duration = Duration::from_secs(30);

pub(crate) struct Earlier {
    memory: Mutex<Memory>,
    /// Half of `limits.requests`, so that those who wait for the registry leave room for the rest.
    permits: Semaphore,
}

#[derive(Default)]
struct Memory {
    /// By id, each with the time of its last use.
    releases: BTreeMap<String, (Release, Instant)>,
    revisions: BTreeMap<u64, Arc<Revision>>,
    /// The ids of releases that were withdrawn while still served, since their successors had not loaded.
    withdrawn: BTreeSet<String>,
}

#[derive(Clone)]
struct Release {
    manifest: Arc<Manifest>,
    remote: Arc<OnceCell<Arc<Remote>>>,
}

/// Why a page cannot have its release.
pub(crate) enum Unavailable {
    /// Pruned or withdrawn, or of a preview that has ended.
    Gone,
    /// No release could have that id.
    Unknown,
    Busy,
    Registry(RegistryError),
    Broken {
        version: String,
        failure: Failure,
    },
}

impl Live {
    /// A page outlasts the release that it was made with, so this may be one that is no longer live.
    pub(crate) async fn release(
        &self,
        site: &Site,
        name: &Name,
        id: &str,
    ) -> Result<Arc<Remote>, Unavailable> {
        match site.release(name, id) {
            _ if self.earlier.is_withdrawn(id) => Err(Unavailable::Gone),
            Some(remote) => Ok(remote.clone()),
            None if !File::is_name(&format!("{id}.json")) => Err(Unavailable::Unknown),
            None => {
                let mut remote = self.earlier.remote(self, name, id).await?;
                if let Some(previewed) = &site.preview {
                    previewed.mark_calls(Arc::make_mut(&mut Arc::make_mut(&mut remote).browser));
                }
                Ok(remote)
            }
        }
    }
}

impl Earlier {
    pub(super) fn new(limits: &Limits) -> Self {
        Self {
            memory: Mutex::default(),
            permits: Semaphore::new(limits.requests.div_ceil(2) as usize),
        }
    }

    /// Whether a release must not be used, though a [`Site`] may still have it.
    pub(crate) fn is_withdrawn(&self, id: &str) -> bool {
        self.memory().withdrawn.contains(id)
    }

    /// The ids of the replaced releases that can answer without the registry.
    pub(super) fn held(&self) -> BTreeSet<String> {
        self.memory().releases.keys().cloned().collect()
    }

    pub(crate) async fn revision(
        &self,
        live: &Live,
        number: u64,
    ) -> Result<Arc<Revision>, Unavailable> {
        if let Some(revision) = self.memory().revisions.get(&number) {
            return Ok(revision.clone());
        }
        let found = self.read(live.reader.registry.revision(number)).await?;
        found.map(Arc::new).ok_or(Unavailable::Gone)
    }

    /// The manifest of any release, live or not.
    pub(crate) async fn manifest(
        &self,
        live: &Live,
        name: &Name,
        id: &str,
    ) -> Result<Arc<Manifest>, Unavailable> {
        if self.is_withdrawn(id) {
            return Err(Unavailable::Gone);
        }
        let served = live.published().lineup.manifests.get(id).cloned();
        if let Some(manifest) = served.filter(|it| it.name() == name) {
            return Ok(manifest);
        }
        let manifest = match self.find(name, id) {
            Some(release) => release.manifest,
            None => Arc::new(self.read(live.reader.registry.manifest(name, id)).await?),
        };
        // It may have come from memory or the cache, and be gone since the last check.
        match live.reader.optional(is_gone(live, &manifest, id)).await {
            Some(true) => Err(Unavailable::Gone),
            _ => Ok(manifest),
        }
    }

    /// A release that is not live, ready to answer calls.
    async fn remote(&self, live: &Live, name: &Name, id: &str) -> Result<Arc<Remote>, Unavailable> {
        let release = match self.find(name, id) {
            Some(release) => release,
            None => {
                let manifest = self.manifest(live, name, id).await?;
                self.insert(id, manifest, None)
            }
        };
        if let Some(remote) = release.remote.get() {
            return Ok(remote.clone());
        }
        let _permit = self.permits.try_acquire().map_err(|_| Unavailable::Busy)?;
        let site = live.published();
        let load = release.remote.get_or_try_init(|| async {
            let remote = load::remote(live, &release.manifest, id, site.revision()).await?;
            if let Some(module) = remote.module() {
                module.load().await?;
            }
            Ok(Arc::new(remote))
        });
        let loaded = timeout(LOAD_DEADLINE, load).await;
        let loaded = loaded.unwrap_or_else(|_| {
            let cause = format!("it was not fetched and compiled within {LOAD_DEADLINE:?}");
            Err(Failure::Broken(cause))
        });
        loaded.cloned().map_err(|failure| Unavailable::Broken {
            version: release.manifest.version.to_string(),
            failure,
        })
    }

    /// Takes note of the registry's newest revision.
    pub(super) fn add_revision(&self, revision: Arc<Revision>) {
        let mut memory = self.memory();
        // A withdrawn release can be published again, and a restored registry reuses numbers.
        memory.withdrawn.retain(|id| !revision.names(id));
        memory.revisions.retain(|it, _| *it < revision.number);
        memory.revisions.insert(revision.number, revision);
        if memory.revisions.len() > MAX_REVISIONS {
            memory.revisions.pop_first();
        }
    }

    /// Keeps what `new` replaces of `old`, so that open pages need neither registry nor compiler.
    pub(super) fn add_replaced(&self, old: &Site, new: &Site) {
        for (id, remote) in &old.remotes {
            if !new.remotes.contains_key(id) {
                self.insert(id, old.lineup.manifests[id].clone(), Some(remote.clone()));
            }
        }
        let mut by_use = Vec::from_iter(self.memory().releases.values().cloned());
        by_use.sort_by_key(|(_, used)| Reverse(*used));
        let remotes = by_use
            .iter()
            .filter_map(|(release, _)| release.remote.get());
        let replaced = remotes.filter(|remote| !new.remotes.contains_key(&remote.id));
        for module in replaced
            .filter_map(|remote| remote.module())
            .skip(MAX_LOADED)
        {
            module.unload();
        }
    }

    async fn read<T>(
        &self,
        read: impl Future<Output = Result<T, RegistryError>>,
    ) -> Result<T, Unavailable> {
        let _permit = self.permits.try_acquire().map_err(|_| Unavailable::Busy)?;
        required(read).await.map_err(|error| match error {
            RegistryError::Missing { .. } => Unavailable::Gone,
            error => Unavailable::Registry(error),
        })
    }

    fn find(&self, name: &Name, id: &str) -> Option<Release> {
        let mut memory = self.memory();
        let (release, used) = memory.releases.get_mut(id)?;
        *used = Instant::now();
        (release.manifest.name() == name).then(|| release.clone())
    }

    /// Adds a release unless it is there, in place of the least recently used if there is no room.
    fn insert(&self, id: &str, manifest: Arc<Manifest>, remote: Option<Arc<Remote>>) -> Release {
        let releases = &mut self.memory().releases;
        if releases.len() >= MAX_RELEASES && !releases.contains_key(id) {
            let oldest = releases.iter().min_by_key(|(_, (_, used))| *used);
            if let Some(oldest) = oldest.map(|(id, _)| id.clone()) {
                releases.remove(&oldest);
            }
        }
        let (remote, now) = (Arc::new(OnceCell::new_with(remote)), Instant::now());
        let entry = releases.entry(id.to_owned());
        let (release, used) = entry.or_insert((Release { manifest, remote }, now));
        *used = now;
        release.clone()
    }

    fn memory(&self) -> MutexGuard<'_, Memory> {
        self.memory.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Drops each release in memory that [is gone](is_gone), for as long as the shell lives.
pub(super) async fn drop_withdrawn(live: Weak<Live>) {
    while let Some(live) = after(CHECK_INTERVAL, &live).await {
        // A site can have replaced releases too, while their successors compile or fail to.
        let mut replaced = live.published().lineup.manifests.clone();
        {
            let mut memory = live.earlier.memory();
            memory
                .releases
                .retain(|_, (_, used)| used.elapsed() < MAX_IDLE);
            for (id, (release, _)) in &memory.releases {
                replaced.insert(id.clone(), release.manifest.clone());
            }
        }
        let wanted = live.wanted();
        replaced.retain(|id, _| !wanted.names(id));
        let mut checks = Vec::new();
        for (id, manifest) in &replaced {
            checks.push(drop_if_withdrawn(&live, id, manifest));
        }
        join_all(checks).await;
    }
}

async fn drop_if_withdrawn(live: &Live, id: &str, manifest: &Manifest) {
    // The poll already logs an unreachable registry.
    let Ok(true) = required(is_gone(live, manifest, id)).await else {
        return;
    };
    let mut memory = live.earlier.memory();
    memory.releases.remove(id);
    if live.published().remotes.contains_key(id) && !live.wanted().names(id) {
        memory.withdrawn.insert(id.to_owned());
        live.retry.store(true, Relaxed);
    }
    let (remote, version) = (&**manifest.name(), manifest.version.to_string());
    tracing::info!(remote, version, release = id, "withdrawn");
}

/// Whether a release was deleted, or else never went live and its previews are over.
async fn is_gone(live: &Live, manifest: &Manifest, id: &str) -> Result<bool, RegistryError> {
    let (registry, wanted) = (&live.reader.registry, live.wanted());
    let (name, version) = (manifest.name(), &manifest.version);
    let has_expired = async || {
        Ok::<_, RegistryError>(
            !wanted.names(id)
                && !registry.has_version(name, version, id).await?
                // A revision that has not been polled yet may begin its preview.
                && registry.revision(wanted.number + 1).await?.is_none(),
        )
    };
    let is_gone = !registry.has_release(name, id).await? || has_expired().await?;
    // A folder that is unmounted has lost everything, and that withdraws nothing.
    Ok(is_gone && registry.still_has(&wanted).await?)
}
