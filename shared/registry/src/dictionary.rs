//! The file that a site's bundles are sent as differences from. Most of a bundle is Leptos, so a
//! browser that has one needs little of the next.
//!
//! A revision names its dictionary, so that it stays in browsers' caches while remotes change.

use leptos_inlay_protocol::{Blob, Manifest, Name};

use crate::{
    Error, Lineup, Registry,
    delta::{Tail, zstd},
    release::key,
};

/// The extension of a dictionary's file.
pub const EXTENSION: &str = "dict";
/// A smaller bundle has nothing to share, and a larger one takes too long to pack.
pub const SIZES: std::ops::Range<u64> = 1 << 10..4 << 20;
/// Joins the names of a file and of a dictionary, to name the tail.
const AFTER: &str = ".after.";
const QUICK_ZSTD: i32 = 6;
const BEST_BROTLI: i32 = 11;
/// How many releases stand for a site, and how many of them a page is taken to have.
const SAMPLE: usize = 5;
const PAGE: usize = 3;

/// The name that dictionaries are stored and served under.
pub fn assets_owner() -> Name {
    "dictionary".parse().expect("it is a valid name")
}

impl Registry {
    /// Gives `lineup` a copy of the bundle that makes a typical page lightest, unless its dictionary
    /// does nearly as well. Then it packs the releases with these ids, so that no visitor waits for that.
    pub(crate) async fn choose_dictionary(
        &self,
        lineup: &mut Lineup,
        new: &[&String],
    ) -> Result<(), Error> {
        let mut sample = Vec::new();
        for manifest in typical(lineup) {
            sample.extend(self.code(manifest).await);
        }
        // What a dictionary has beyond the code that bundles share is wasted on every page that
        // lacks its own remote, so only the smallest are candidates.
        let smallest = sample.iter().map(Vec::len).min().unwrap_or_default();
        let candidates = sample.iter().filter(|it| it.len() <= smallest / 4 * 5 + 5);
        let Some((weight, best)) = candidates.map(|it| (weigh(&sample, it), it)).min() else {
            return Ok(());
        };
        let mut current = None;
        if let Some(file) = &lineup.revision.dictionary {
            let bytes = self
                .read_verified(&key(&assets_owner(), "assets", file))
                .await;
            current = bytes.ok().map(|it| Blob::new(it.to_vec(), EXTENSION));
        }
        let mut packed = Vec::from_iter(
            new.iter()
                .filter_map(|id| lineup.manifests.get(*id).map(|it| &**it)),
        );
        let dictionary = match current.filter(|it| weight > weigh(&sample, &it.bytes) / 10 * 9) {
            Some(current) => current,
            None => {
                let chosen = Blob::new(best.clone(), EXTENSION);
                self.upload_asset(&assets_owner(), &chosen.file, &chosen.bytes)
                    .await?;
                packed.extend(typical(lineup));
                chosen
            }
        };
        for manifest in packed {
            self.store_tail(manifest, &dictionary).await?;
        }
        lineup.revision.dictionary = Some(dictionary.file.name);
        Ok(())
    }

    /// The tail that was stored for a file, unless it is damaged. Each comes with its name.
    pub async fn tail(
        &self,
        name: &Name,
        file: (&str, &[u8]),
        dictionary: (&str, &[u8]),
    ) -> Result<Option<Tail>, Error> {
        let stored = self.read(&tail_key(name, file.0, dictionary.0)).await?;
        Ok(stored
            .map(Tail)
            .filter(|it| it.unpacks_to(file.1, dictionary.1)))
    }

    async fn store_tail(&self, manifest: &Manifest, dictionary: &Blob) -> Result<(), Error> {
        let (name, bundle) = (manifest.name(), manifest.files.wasm.as_ref());
        let Some(file) = bundle.filter(|it| SIZES.contains(&it.size)) else {
            return Ok(());
        };
        let stored = tail_key(name, &file.name, &dictionary.file.name);
        // A shell packs by itself whatever is left out here.
        if !self.exists(&stored).await?
            && let Ok(bytes) = self.read_verified(&key(name, "assets", &file.name)).await
            && let Ok(tail) = Tail::new(&bytes, &dictionary.bytes, BEST_BROTLI)
        {
            self.write(&stored, tail.0).await?;
        }
        Ok(())
    }

    /// A release's glue and bundle. One that is damaged has no say.
    async fn code(&self, manifest: &Manifest) -> Option<Vec<u8>> {
        let mut code = Vec::new();
        for file in [&manifest.files.script, manifest.files.wasm.as_ref()?] {
            let key = key(manifest.name(), "assets", &file.name);
            code.extend(self.read_verified(&key).await.ok()?);
        }
        Some(code)
    }
}

/// Live releases that stand for the site, evenly spread from the small to the large.
fn typical(lineup: &Lineup) -> Vec<&Manifest> {
    let size = |manifest: &Manifest| manifest.files.wasm.as_ref().map_or(0, |file| file.size);
    let newest = lineup
        .revision
        .remotes
        .values()
        .filter_map(|it| it.live.first());
    let manifests = newest.filter_map(|it| lineup.manifests.get(&it.id).map(|it| &**it));
    let mut all = Vec::from_iter(manifests.filter(|it| SIZES.contains(&size(it))));
    all.sort_by_key(|it| size(it));
    let mut places =
        Vec::from_iter((0..SAMPLE).map(|step| all.len() * (2 * step + 1) / (2 * SAMPLE)));
    places.dedup();
    places
        .into_iter()
        .filter_map(|at| all.get(at).copied())
        .collect()
}

/// What a first visit downloads, to a page with a few of these bundles.
fn weigh(sample: &[Vec<u8>], dictionary: &[u8]) -> usize {
    let size = |file: &[u8], known| zstd(file, known, QUICK_ZSTD).map_or(file.len(), |it| it.len());
    let all: usize = sample.iter().map(|code| size(code, dictionary)).sum();
    size(dictionary, &[]) + all * PAGE.min(sample.len()) / sample.len()
}

fn tail_key(name: &Name, file: &str, dictionary: &str) -> String {
    key(name, "assets", &format!("{file}{AFTER}{dictionary}"))
}

/// The keys of the file and of the dictionary that an object is a tail for, if it is one.
pub(crate) fn parts_of_tail(tail: &str) -> Option<[String; 2]> {
    let (file, dictionary) = tail.split_once(AFTER)?;
    Some([file.to_owned(), key(&assets_owner(), "assets", dictionary)])
}
