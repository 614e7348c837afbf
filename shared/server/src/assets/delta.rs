//! Sends a bundle as its difference from a file that the browser has. That is the remote's previous
//! bundle, or else the site's dictionary.
//!
//! A browser with Compression Dictionary Transport (RFC 9842) asks for that by itself. For the
//! others, `primer/src` does.

use std::{sync::Arc, time::Duration};

use axum::http::HeaderMap;
use base64::prelude::{BASE64_STANDARD, Engine};
use bytes::Bytes;
use leptos_inlay_protocol::{Name, markup::Text};
use leptos_inlay_registry::{
    Asset,
    dictionary::{self, Coding},
};
use quick_cache::sync::Cache;
use tokio::{sync::Semaphore, task::spawn_blocking, time::timeout};

use super::{Encoded, accepts};
use crate::{
    settings::Urls,
    site::{BySize, Source},
};

/// RFC 9842's encodings, the smaller first, with what each has before the dictionary's hash.
const ENCODINGS: [(&str, Coding, &[u8]); 2] = [
    ("dcb", Coding::Brotli, &[0xFF, 0x44, 0x43, 0x42]),
    (
        "dcz",
        Coding::Zstd,
        &[0x5E, 0x2A, 0x4D, 0x18, 0x20, 0, 0, 0],
    ),
];
const CACHE_BYTES: u64 = 16 << 20;
/// How long a request waits for its turn to pack, before it makes do with brotli.
const QUEUE_TIMEOUT: Duration = Duration::from_secs(4);

const PRIMER: &str = include_str!("../../primer/dist/primer.js");

type Sha256 = [u8; 32];

pub(super) struct Deltas {
    /// By the names of the file and of its base.
    packed: Cache<(String, String, Coding), Bytes, BySize>,
    /// Visitors choose the pairs, so packing may take one core and no more.
    turn: Arc<Semaphore>,
    urls: Urls,
}

impl Deltas {
    pub(super) fn new(urls: Urls) -> Self {
        Self {
            packed: Cache::with_weighter(1000, CACHE_BYTES, BySize),
            turn: Semaphore::new(1).into(),
            urls,
        }
    }

    /// The `Use-As-Dictionary` of a file. Of the patterns that fit a URL, a browser takes the longest.
    pub(super) fn offer(&self, name: &Name, file: &str, asset: &Asset) -> Option<String> {
        let pattern = match extension(file) {
            dictionary::EXTENSION => "*".to_owned(),
            code => is_code(code, asset).then(|| format!("{name}/*.{code}"))?,
        };
        Some(format!("match=\"{}/assets/{pattern}\"", self.urls.own))
    }

    /// A file by RFC 9842, if the request names a dictionary that is at hand.
    pub(super) async fn of(
        &self,
        source: &Source,
        name: &Name,
        file: &str,
        asset: &Asset,
        request: &HeaderMap,
    ) -> Option<Encoded> {
        let hash = available(request)?;
        let mut encodings = ENCODINGS.into_iter();
        let (encoding, coding, magic) = encodings.find(|(it, ..)| accepts(request, it))?;
        let key = (file.to_owned(), BASE64_STANDARD.encode(hash), coding);
        let base = base(source, name, extension(file), &hash);
        let body = self.pack(key, asset, base, [magic, &hash].concat()).await?;
        Some((body, Some(encoding)))
    }

    /// A file as a [tail](Coding::Tail) of the site's dictionary with this name.
    pub(super) async fn tail(
        &self,
        source: &Source,
        file: &str,
        asset: &Asset,
        dictionary: &str,
    ) -> Option<Bytes> {
        let owner = dictionary::assets_owner();
        let base = async {
            let cached = source.cached_file(&owner, dictionary);
            match cached {
                None => {
                    source
                        .optional(source.release_file(&owner, dictionary))
                        .await
                }
                cached => cached,
            }
        };
        let key = (file.to_owned(), dictionary.to_owned(), Coding::Tail);
        self.pack(key, asset, base, Vec::new()).await
    }

    /// `start`, and then the difference of `asset` from `base`.
    async fn pack(
        &self,
        key: (String, String, Coding),
        asset: &Asset,
        base: impl Future<Output = Option<Asset>>,
        start: Vec<u8>,
    ) -> Option<Bytes> {
        if let Some(body) = self.packed.get(&key) {
            return Some(body);
        }
        is_code(extension(&key.0), asset).then_some(())?;
        let (plain, base, coding) = (asset.plain.clone(), base.await?, key.2);
        let pack = async {
            let turn = timeout(QUEUE_TIMEOUT, self.turn.clone().acquire_owned());
            let turn = turn.await.map_err(drop)?;
            let packed = spawn_blocking(move || {
                let _turn = turn;
                coding.pack(&plain, &base.plain)
            });
            let packed = packed.await.map_err(drop)?.map_err(drop)?;
            Ok::<_, ()>([start, packed].concat().into())
        };
        self.packed.get_or_insert_async(&key, pack).await.ok()
    }
}

/// The tags that have a page's bundles follow the dictionary at `url`, in place of `preloads`.
/// Unless it `is_needed`, only a browser that has it already uses it.
pub(crate) fn primer(url: &str, is_needed: bool, preloads: &str, nonce: &str) -> String {
    let (url, needed) = (Text(url), if is_needed { " data-needed" } else { "" });
    format!(
        "<template data-url='{url}'{needed}>{preloads}</template><script nonce='{nonce}'>{PRIMER}</script>"
    )
}

/// The site's dictionary, or the remote's earlier file, that has this hash.
async fn base(source: &Source, name: &Name, extension: &str, hash: &Sha256) -> Option<Asset> {
    // Files are named by the first half of this very hash.
    let stem = u128::from_be_bytes(*hash.first_chunk()?);
    let key = |owner: Name, extension: &str| (owner, format!("{stem:032x}.{extension}"));
    let shared = key(dictionary::assets_owner(), dictionary::EXTENSION);
    let earlier = key(name.clone(), extension);
    if let Some(shared) = source.cached_file(&shared.0, &shared.1) {
        return Some(shared);
    }
    let earlier = match source.cached_file(&earlier.0, &earlier.1) {
        Some(earlier) => earlier,
        None => {
            let (shared, earlier) = tokio::join!(
                source.optional(source.release_file(&shared.0, &shared.1)),
                source.optional(source.release_file(&earlier.0, &earlier.1)),
            );
            if shared.is_some() {
                return shared;
            }
            earlier?
        }
    };
    is_code(extension, &earlier).then_some(earlier)
}

fn available(request: &HeaderMap) -> Option<Sha256> {
    let named = request.get("available-dictionary")?.as_bytes();
    let hash = BASE64_STANDARD.decode(named.strip_prefix(b":")?.strip_suffix(b":")?);
    hash.ok()?.try_into().ok()
}

fn is_code(extension: &str, asset: &Asset) -> bool {
    ["wasm", "js"].contains(&extension) && dictionary::SIZES.contains(&(asset.plain.len() as u64))
}

fn extension(file: &str) -> &str {
    file.rsplit('.').next().unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn only_a_whole_hash_names_a_dictionary(
            bytes in prop::collection::vec(any::<u8>(), 30..35),
            (open, close) in (":{0,2}", ":{0,2}"),
        ) {
            let mut request = HeaderMap::new();
            let named = format!("{open}{}{close}", BASE64_STANDARD.encode(&bytes));
            request.insert("available-dictionary", named.try_into().unwrap());
            let hash = bytes.try_into().ok().filter(|_| open == ":" && close == ":");
            prop_assert_eq!(available(&request), hash);
        }
    }
}
