//! Caches that are bounded in bytes.

use std::hash::Hash;

use quick_cache::{OptionsBuilder, Weighter, sync::Cache};

/// An entry must fit in one shard. By default there are four for each core, so a larger machine
/// would refuse what a small one keeps.
const SHARDS: usize = 8;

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
