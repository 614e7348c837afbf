//! Sends a bundle as its difference from a file that the browser has. That is the remote's previous
//! bundle, or else the site's dictionary.
//!
//! A browser with Compression Dictionary Transport (RFC 9842) asks for that by itself. For the
//! others, `primer/src` does.

use std::{io, pin::Pin, sync::Arc, time::Duration};

use axum::http::HeaderMap;
use base64::prelude::{BASE64_STANDARD, Engine};
use bytes::Bytes;
use leptos_inlay_protocol::{Files, Name, markup::Text};
use leptos_inlay_registry::{
    Asset,
    delta::{Tail, zstd},
    dictionary,
};
use quick_cache::sync::Cache;
use sha2::Digest;
use tokio::{sync::Semaphore, task::spawn_blocking, time::timeout};

use super::{Encoded, accepts};
use crate::{
    memory::{Budget, weighted_whole},
    settings::Urls,
    site::{BySize, RegistryReader},
};

/// What RFC 9842's two encodings have before the dictionary's hash.
const DCB: [u8; 4] = [0xFF, 0x44, 0x43, 0x42];
const DCZ: [u8; 8] = [0x5E, 0x2A, 0x4D, 0x18, 0x20, 0, 0, 0];
/// For what no publisher has packed, while a visitor waits. 19 is the best whose window every browser accepts.
const ZSTD_LEVEL: i32 = 19;
const BROTLI_QUALITY: i32 = 9;
/// How long a request waits for its turn to pack, before it makes do with brotli.
const QUEUE_TIMEOUT: Duration = Duration::from_secs(2);

const PRIMER: &str = include_str!("../../primer/dist/primer.js");

type Sha256 = [u8; 32];

pub(super) struct Deltas {
    /// By the file's name, by its base's hash (or name, for a tail), and by whether it may be in brotli.
    packed: Cache<(String, String, bool), Bytes, BySize>,
    /// Visitors choose the pairs, so packing may take one core and no more.
    turn: Arc<Semaphore>,
    urls: Urls,
}

impl Deltas {
    pub(super) fn new(urls: Urls, budget: &Budget) -> Self {
        Self {
            packed: weighted_whole(1000, budget.deltas, BySize),
            turn: Semaphore::new(1).into(),
            urls,
        }
    }

    /// The `Use-As-Dictionary` of a file. Of the patterns that fit a URL, a browser takes the longest.
    pub(super) fn offer(&self, name: &Name, file: &str, asset: &Asset) -> Option<String> {
        let pattern = match extension(file) {
            dictionary::EXTENSION => "*".to_owned(),
            // A browser keeps the last file for a pattern, and the next bundle is most like this one.
            _ if asset.plain.ends_with(Files::CHUNK_END) => return None,
            code => is_code(code, asset).then(|| format!("{name}/*.{code}"))?,
        };
        Some(format!("match=\"{}/assets/{pattern}\"", self.urls.own))
    }

    /// A file by RFC 9842, if the request names a dictionary that is at hand.
    pub(super) async fn of(
        &self,
        reader: &RegistryReader,
        name: &Name,
        file: &str,
        asset: &Asset,
        request: &HeaderMap,
    ) -> Option<Encoded> {
        let hash = available(request).filter(|_| is_code(extension(file), asset))?;
        accepts(request, "dcz").then_some(())?;
        let takes_brotli = accepts(request, "dcb");
        let pack = async {
            let base = Box::pin(base(reader, name, extension(file), &hash)).await?;
            // Its name is only half of the hash, and each made-up other half would be packed anew.
            (sha2::Sha256::digest(&base.plain)[..] == hash).then_some(())?;
            let known = (&*name_of(&hash, dictionary::EXTENSION), &base.plain[..]);
            let stored = match takes_brotli {
                true => reader.tail(name, (file, &asset.plain), known).await,
                false => None,
            };
            Some(match stored {
                Some(tail) => [&DCB[..], &hash, &tail.shared()].concat(),
                None => {
                    let plain = asset.plain.clone();
                    let frame = self.in_turn(move || zstd(&plain, &base.plain, ZSTD_LEVEL));
                    [&DCZ[..], &hash, &frame.await?].concat()
                }
            })
        };
        let body = self
            .kept(
                (file.to_owned(), BASE64_STANDARD.encode(hash), takes_brotli),
                Box::pin(pack),
            )
            .await?;
        let encoding = if body.starts_with(&DCB) { "dcb" } else { "dcz" };
        Some((body, Some(encoding)))
    }

    /// A file for a browser [to join](Tail::to_join) to the site's dictionary with this name.
    pub(super) async fn tail(
        &self,
        reader: &RegistryReader,
        name: &Name,
        file: &str,
        asset: &Asset,
        dictionary: &str,
    ) -> Option<Bytes> {
        is_code(extension(file), asset).then_some(())?;
        let pack = async {
            let owner = dictionary::assets_owner();
            let base = match reader.cached_file(&owner, dictionary) {
                Some(cached) => cached,
                None => {
                    reader
                        .optional(reader.release_file(&owner, dictionary))
                        .await?
                }
            };
            let (plain, known) = (asset.plain.clone(), base.plain.clone());
            let tail = match reader
                .tail(name, (file, &plain), (dictionary, &known))
                .await
            {
                Some(stored) => stored,
                None => {
                    self.in_turn(move || Tail::new(&plain, &known, BROTLI_QUALITY))
                        .await?
                }
            };
            tail.to_join(&base.plain).ok()
        };
        self.kept(
            (file.to_owned(), dictionary.to_owned(), true),
            Box::pin(pack),
        )
        .await
    }

    /// `pack` is boxed: it holds several reads of the registry, and in a debug build each caller
    /// copies it, which overflows a thread's stack.
    async fn kept(
        &self,
        key: (String, String, bool),
        pack: Pin<Box<impl Future<Output = Option<Vec<u8>>>>>,
    ) -> Option<Bytes> {
        let pack = async { pack.await.map(Bytes::from).ok_or(()) };
        self.packed.get_or_insert_async(&key, pack).await.ok()
    }

    async fn in_turn<T: Send + 'static>(
        &self,
        pack: impl FnOnce() -> io::Result<T> + Send + 'static,
    ) -> Option<T> {
        let turn = timeout(QUEUE_TIMEOUT, self.turn.clone().acquire_owned());
        let turn = turn.await.ok()?;
        spawn_blocking(move || (pack(), turn).0).await.ok()?.ok()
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

/// Files are named by the first half of their hash.
fn name_of(hash: &Sha256, extension: &str) -> String {
    let stem = String::from_iter(hash[..16].iter().map(|byte| format!("{byte:02x}")));
    format!("{stem}.{extension}")
}

/// The site's dictionary, or the remote's earlier file, that has this hash.
async fn base(
    reader: &RegistryReader,
    name: &Name,
    extension: &str,
    hash: &Sha256,
) -> Option<Asset> {
    let key = |owner: Name, extension: &str| (owner, name_of(hash, extension));
    let shared = key(dictionary::assets_owner(), dictionary::EXTENSION);
    let earlier = key(name.clone(), extension);
    if let Some(shared) = reader.cached_file(&shared.0, &shared.1) {
        return Some(shared);
    }
    let earlier = match reader.cached_file(&earlier.0, &earlier.1) {
        Some(earlier) => earlier,
        None => {
            let (shared, earlier) = tokio::join!(
                reader.optional(reader.release_file(&shared.0, &shared.1)),
                reader.optional(reader.release_file(&earlier.0, &earlier.1)),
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
