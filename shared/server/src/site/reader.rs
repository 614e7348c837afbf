//! The registry as a shell reads it: with its files cached in memory, and with deadlines. The S3
//! client's own time-out is 30 s, and a folder's 15 s.

use std::{
    sync::{Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use bytes::Bytes;
use leptos_inlay_protocol::{Name, fingerprint};
use leptos_inlay_registry::{Asset, Error as RegistryError, Registry, delta::Tail};
use quick_cache::{Weighter, sync::Cache};
use tokio::time::timeout;

use crate::{
    error::{Cause, Error},
    memory::{Budget, weighted_whole},
    settings::Settings,
};

const REQUIRED: Duration = Duration::from_secs(5);
const OPTIONAL: Duration = Duration::from_millis(500);

pub(crate) struct RegistryReader {
    pub(super) registry: Registry,
    outage: Mutex<Option<String>>,
    release_files: Cache<(Name, String), Asset, BySize>,
    public_files: Cache<(Name, String), Asset, BySize>,
    shell_files: Cache<String, Asset, BySize>,
}

impl RegistryReader {
    pub(crate) fn open(settings: &Settings) -> Result<Self, Error> {
        let location = settings.registry.clone().ok_or(Cause::NoRegistry)?;
        let mut registry = Registry::open(location.clone())?;
        // Each registry has a folder of its own, so that one site never starts from another's revision.
        if let Some(cache) = settings
            .cache_folder()
            .filter(|_| !settings.is_development())
        {
            let folder = cache.join(fingerprint(location.identity().as_bytes()));
            registry = registry.cached_in(&folder)?;
        }
        let budget = Budget::of(settings);
        Ok(Self {
            registry,
            outage: Mutex::default(),
            release_files: weighted_whole(1000, budget.release_files, BySize),
            public_files: weighted_whole(1000, budget.public_files, BySize),
            shell_files: weighted_whole(32, budget.shell_files, BySize),
        })
    }

    /// Why the last poll failed, if it did.
    pub(super) fn outage(&self) -> MutexGuard<'_, Option<String>> {
        self.outage.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A file of any release, live or not, so that a page outlasts the release that it was made with.
    pub(crate) async fn release_file(
        &self,
        name: &Name,
        file: &str,
    ) -> Result<Asset, RegistryError> {
        let (key, read) = (
            (name.clone(), file.to_owned()),
            self.registry.asset(name, file),
        );
        self.release_files.get_or_insert_async(&key, read).await
    }

    /// The same for a public file. They are kept apart, so that a film displaces no bundle.
    pub(crate) async fn public_file(
        &self,
        name: &Name,
        file: &str,
    ) -> Result<Asset, RegistryError> {
        let key = (name.clone(), file.to_owned());
        let read = self.registry.asset(name, file);
        self.public_files.get_or_insert_async(&key, read).await
    }

    /// A release's file, if it is in memory.
    pub(crate) fn cached_file(&self, name: &Name, file: &str) -> Option<Asset> {
        self.release_files.get(&(name.clone(), file.to_owned()))
    }

    /// What a publisher has packed of a file. Each of the two comes with its name.
    pub(crate) async fn tail(
        &self,
        name: &Name,
        file: (&str, &[u8]),
        dictionary: (&str, &[u8]),
    ) -> Option<Tail> {
        self.optional(self.registry.tail(name, file, dictionary))
            .await?
    }

    /// A file of any build of the shell, since a page from one replica asks another for its files.
    pub(crate) async fn shell_file(&self, file: &str) -> Result<Asset, RegistryError> {
        let read = self.registry.shell_file(file);
        self.shell_files.get_or_insert_async(file, read).await
    }

    /// For a read that only makes an answer better. It is skipped while the registry is unreachable,
    /// which the poll logs.
    pub(crate) async fn optional<T>(
        &self,
        read: impl Future<Output = Result<T, RegistryError>>,
    ) -> Option<T> {
        if self.outage().is_some() {
            return None;
        }
        timeout(OPTIONAL, read).await.ok()?.ok()
    }
}

/// For a read without which there is no answer.
pub(crate) async fn required<T>(
    read: impl Future<Output = Result<T, RegistryError>>,
) -> Result<T, RegistryError> {
    let answer = timeout(REQUIRED, read).await;
    answer.unwrap_or(Err(RegistryError::TimedOut(REQUIRED)))
}

/// Weighs a cache's entries in bytes.
#[derive(Clone)]
pub(crate) struct BySize;

impl<K> Weighter<K, Asset> for BySize {
    fn weight(&self, _: &K, asset: &Asset) -> u64 {
        (1 + asset.plain.len() + asset.brotli.as_ref().map_or(0, |packed| packed.len())) as u64
    }
}

impl<K> Weighter<K, Bytes> for BySize {
    fn weight(&self, _: &K, bytes: &Bytes) -> u64 {
        bytes.len() as u64
    }
}
