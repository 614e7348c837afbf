//! The file that a site's bundles are sent as differences from. Most of a bundle is Leptos, so a
//! browser that has one needs little of the next.
//!
//! A revision names its dictionary, so that it stays in browsers' caches while remotes change.

use std::io::{self, Write};

use leptos_inlay_protocol::{Blob, Manifest, Name};

use crate::{Error, Lineup, Registry, release::key};

/// The extension of a dictionary's file.
pub const EXTENSION: &str = "dict";
/// A smaller bundle has nothing to share, and a larger one takes too long to pack.
pub const SIZES: std::ops::Range<u64> = 1 << 10..4 << 20;
/// zstd's best level whose window every browser accepts.
pub const BEST: i32 = 19;
const QUICK: i32 = 9;

/// The name that dictionaries are stored and served under.
pub fn assets_owner() -> Name {
    "dictionary".parse().expect("it is a valid name")
}

/// `file` in zstd, for a reader who has `dictionary`.
pub fn pack(file: &[u8], dictionary: &[u8], level: i32) -> io::Result<Vec<u8>> {
    let mut encoder = zstd::Encoder::with_ref_prefix(Vec::new(), level, dictionary)?;
    encoder.set_pledged_src_size(Some(file.len() as u64))?;
    encoder.write_all(file)?;
    encoder.finish()
}

impl Registry {
    /// Gives `lineup` a copy of its median bundle, unless its dictionary does nearly as well.
    pub(crate) async fn choose_dictionary(&self, lineup: &mut Lineup) -> Result<(), Error> {
        let mut page = Vec::new();
        for manifest in typical(lineup) {
            page.extend(self.code(manifest).await);
        }
        let Some(median) = page.get(page.len() / 2) else {
            return Ok(());
        };
        if let Some(file) = &lineup.revision.dictionary
            && let Ok(current) = self
                .read_verified(&key(&assets_owner(), "assets", file))
                .await
            && weigh(&page, median) > weigh(&page, &current) / 4 * 3
        {
            return Ok(());
        }
        let Blob { file, bytes } = Blob::new(median.clone(), EXTENSION);
        self.upload_asset(&assets_owner(), &file, &bytes).await?;
        lineup.revision.dictionary = Some(file.name);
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

/// Up to three live releases that stand for a page: those at the quartiles of size.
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
    let mut places = Vec::from_iter((1..=3).map(|quarter| all.len() * quarter / 4));
    places.dedup();
    places
        .into_iter()
        .filter_map(|at| all.get(at).copied())
        .collect()
}

/// What a first visit to `page` downloads.
fn weigh(page: &[Vec<u8>], dictionary: &[u8]) -> usize {
    let size = |file: &[u8], known| pack(file, known, QUICK).map_or(file.len(), |it| it.len());
    size(dictionary, &[])
        + page
            .iter()
            .map(|code| size(code, dictionary))
            .sum::<usize>()
}
