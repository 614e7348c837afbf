//! Caches that are bounded in bytes, and the one budget that they share.

use std::hash::Hash;

use quick_cache::{OptionsBuilder, Weighter, sync::Cache};

use crate::settings::Settings;

const DEFAULT_MB: u32 = 160;
/// An entry must fit in one shard. By default there are four for each core, so a larger machine
/// would refuse what a small one keeps.
const SHARDS: usize = 8;

/// Each cache's part of `cache_mb`, in bytes.
pub(crate) struct Budget {
    pub(crate) renders: u64,
    pub(crate) release_files: u64,
    /// By default there is room for the largest that a release may have.
    pub(crate) public_files: u64,
    pub(crate) shell_files: u64,
    pub(crate) linked_modules: u64,
    pub(crate) deltas: u64,
}

impl Budget {
    pub(crate) fn of(settings: &Settings) -> Self {
        let bytes = |megabytes: u32| u64::from(megabytes) << 20;
        let whole = bytes(settings.cache_mb.unwrap_or(DEFAULT_MB));
        let percent = |share: u64| whole * share / 100;
        Self {
            renders: settings.render_cache_mb.map_or(percent(20), bytes),
            release_files: percent(20),
            public_files: percent(45),
            shell_files: percent(5),
            linked_modules: percent(5),
            deltas: percent(5),
        }
    }
}

/// A cache for about this many entries, each of up to an eighth of `bytes`.
pub(crate) fn weighted<K: Eq + Hash, V: Clone, W: Weighter<K, V> + Clone>(
    entries: usize,
    bytes: u64,
    weighter: W,
) -> Cache<K, V, W> {
    sharded(SHARDS, entries, bytes, weighter)
}

/// The same, for entries of any size up to `bytes`.
pub(crate) fn weighted_whole<K: Eq + Hash, V: Clone, W: Weighter<K, V> + Clone>(
    entries: usize,
    bytes: u64,
    weighter: W,
) -> Cache<K, V, W> {
    sharded(1, entries, bytes, weighter)
}

fn sharded<K: Eq + Hash, V: Clone, W: Weighter<K, V> + Clone>(
    shards: usize,
    entries: usize,
    bytes: u64,
    weighter: W,
) -> Cache<K, V, W> {
    let options = OptionsBuilder::new()
        .shards(shards)
        .estimated_items_capacity(entries)
        .weight_capacity(bytes)
        .build();
    let options = options.expect("both capacities are given");
    Cache::with_options(options, weighter, Default::default(), Default::default())
}
