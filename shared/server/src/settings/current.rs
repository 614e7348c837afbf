//! The `[remotes.*]` tables as they are now. They are the only settings that change while a shell runs.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::{Arc, PoisonError, RwLock, RwLockReadGuard},
};

use leptos_inlay_protocol::Config;

use super::RemoteSettings;

/// Clones share it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Current(Arc<RwLock<Tables>>);

#[derive(Debug, Default)]
struct Tables {
    /// Each with the number of the edit that made it.
    by_remote: BTreeMap<String, (u64, Arc<RemoteSettings>)>,
    edits: u64,
}

impl Current {
    pub(super) fn of(remotes: &BTreeMap<String, RemoteSettings>) -> Self {
        let current = Self::default();
        current.replace(remotes);
        current
    }

    pub(crate) fn get(&self, remote: &str) -> Option<Arc<RemoteSettings>> {
        Some(self.read().by_remote.get(remote)?.1.clone())
    }

    /// A number that differs whenever the remote's table does.
    pub(crate) fn edition(&self, remote: &str) -> u64 {
        self.read().by_remote.get(remote).map_or(0, |it| it.0)
    }

    /// The names of each remote's settings and upstreams.
    pub(crate) fn config(&self) -> BTreeMap<String, Config> {
        let tables = self.read();
        let all = tables.by_remote.iter();
        all.map(|(name, (_, it))| (name.clone(), it.config()))
            .collect()
    }

    /// Gives the names of the remotes whose tables differ.
    pub(crate) fn replace(&self, remotes: &BTreeMap<String, RemoteSettings>) -> BTreeSet<String> {
        let mut tables = self.0.write().unwrap_or_else(PoisonError::into_inner);
        let Tables { by_remote, edits } = &mut *tables;
        *edits += 1;
        let stale = by_remote.extract_if(.., |name, (_, old)| remotes.get(name) != Some(old));
        let mut edited = BTreeSet::from_iter(stale.map(|(name, _)| name));
        for (name, table) in remotes {
            by_remote.entry(name.clone()).or_insert_with(|| {
                edited.insert(name.clone());
                (*edits, Arc::new(table.clone()))
            });
        }
        edited
    }

    fn read(&self) -> RwLockReadGuard<'_, Tables> {
        self.0.read().unwrap_or_else(PoisonError::into_inner)
    }
}

impl RemoteSettings {
    pub(super) fn config(&self) -> Config {
        Config {
            settings: self.settings.keys().cloned().collect(),
            upstreams: self.upstreams.keys().cloned().collect(),
        }
    }
}
