//! The file that a site's bundles are sent as differences from. Most of a bundle is Leptos, so a
//! browser that has one needs little of the next.
//!
//! A revision names its dictionary, so that it stays in browsers' caches while remotes change.

use std::io::{self, Write};

use brotli::{
    IoReaderWrapper, IoWriterWrapper,
    enc::{BrotliEncoderParams, StandardAlloc},
};
use leptos_inlay_protocol::{Blob, Manifest, Name};

use crate::{Error, Lineup, Registry, release::key};

/// The extension of a dictionary's file.
pub const EXTENSION: &str = "dict";
/// A smaller bundle has nothing to share, and a larger one takes too long to pack.
pub const SIZES: std::ops::Range<u64> = 1 << 10..4 << 20;
/// zstd's best level whose window every browser accepts.
const BEST: i32 = 19;
const QUICK: i32 = 6;
/// brotli's best quality takes about a second for each megabyte, so more than this gets a lower one.
const BEST_BROTLI_BYTES: usize = 3 << 19;
/// A window of 16 MiB holds the largest dictionary and bundle, and every browser accepts it.
const WINDOW_BITS: u32 = 24;
/// How many releases stand for a site, and how many of them a page is taken to have.
const SAMPLE: usize = 5;
const PAGE: usize = 3;

/// How a file is packed for a reader who has a dictionary.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Coding {
    /// zstd, with the dictionary as its prefix.
    Zstd,
    /// Shared brotli (RFC 9841).
    Brotli,
    /// For a decoder that knows nothing of dictionaries. With the dictionary put in after its first
    /// three bytes, or four if it is over 64 KiB, this is a plain brotli stream of the dictionary and then the file.
    Tail,
}

impl Coding {
    /// `file`, for a reader who has `dictionary`.
    pub fn pack(self, file: &[u8], dictionary: &[u8]) -> io::Result<Vec<u8>> {
        match self {
            Self::Zstd => zstd(file, dictionary, BEST),
            Self::Brotli => brotli(file, dictionary, false),
            Self::Tail => Ok([
                stored_header(dictionary.len())?,
                brotli(file, dictionary, true)?,
            ]
            .concat()),
        }
    }
}

/// The name that dictionaries are stored and served under.
pub fn assets_owner() -> Name {
    "dictionary".parse().expect("it is a valid name")
}

fn zstd(file: &[u8], dictionary: &[u8], level: i32) -> io::Result<Vec<u8>> {
    let mut encoder = zstd::Encoder::with_ref_prefix(Vec::new(), level, dictionary)?;
    encoder.set_pledged_src_size(Some(file.len() as u64))?;
    encoder.write_all(file)?;
    encoder.finish()
}

/// With `continues`, it has no header, and assumes nothing of the stream before it but its content.
fn brotli(file: &[u8], dictionary: &[u8], continues: bool) -> io::Result<Vec<u8>> {
    let is_small = file.len() + dictionary.len() <= BEST_BROTLI_BYTES;
    let params = BrotliEncoderParams {
        quality: if is_small { 11 } else { 9 },
        lgwin: WINDOW_BITS.cast_signed(),
        catable: continues,
        bare_stream: continues,
        ..Default::default()
    };
    let mut packed = Vec::new();
    brotli::BrotliCompressCustomIoCustomDict(
        &mut IoReaderWrapper(&mut &file[..]),
        &mut IoWriterWrapper(&mut packed),
        &mut [0; 4096],
        &mut [0; 4096],
        &params,
        StandardAlloc::default(),
        &mut |_, _, _, _| {},
        dictionary,
        io::Error::from(io::ErrorKind::UnexpectedEof),
    )?;
    // A bare stream lacks its last, empty block.
    packed.extend(continues.then_some(0b11));
    Ok(packed)
}

/// The start of a brotli stream whose first block is `length` bytes, stored as they are (RFC 7932, 9).
fn stored_header(length: usize) -> io::Result<Vec<u8>> {
    let last = u32::try_from(length.wrapping_sub(1)).ok();
    let last = last
        .filter(|it| *it < 1 << 24)
        .ok_or(io::ErrorKind::InvalidInput)?;
    let nibbles = (u32::BITS - last.leading_zeros()).div_ceil(4).max(4);
    // The window, "not the last block", the length, and "uncompressed".
    let window = 1 | (WINDOW_BITS - 17) << 1;
    let header = window | (nibbles - 4) << 5 | last << 7 | 1 << (7 + 4 * nibbles);
    Ok(header.to_le_bytes()[..(8 + 4 * nibbles).div_ceil(8) as usize].to_vec())
}

impl Registry {
    /// Gives `lineup` a copy of the bundle that makes a typical page lightest, unless its dictionary
    /// does nearly as well.
    pub(crate) async fn choose_dictionary(&self, lineup: &mut Lineup) -> Result<(), Error> {
        let mut sample = Vec::new();
        for manifest in typical(lineup) {
            sample.extend(self.code(manifest).await);
        }
        // What a dictionary has beyond the code that bundles share is wasted, so the larger are out.
        let candidates = sample.iter().take(PAGE).map(|it| (weigh(&sample, it), it));
        let Some((weight, best)) = candidates.min_by_key(|(weight, _)| *weight) else {
            return Ok(());
        };
        if let Some(file) = &lineup.revision.dictionary
            && let Ok(current) = self
                .read_verified(&key(&assets_owner(), "assets", file))
                .await
            && weight > weigh(&sample, &current) / 10 * 9
        {
            return Ok(());
        }
        let Blob { file, bytes } = Blob::new(best.clone(), EXTENSION);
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
    let size = |file: &[u8], known| zstd(file, known, QUICK).map_or(file.len(), |it| it.len());
    let all: usize = sample.iter().map(|code| size(code, dictionary)).sum();
    size(dictionary, &[]) + all * PAGE.min(sample.len()) / sample.len()
}

#[cfg(test)]
mod tests {
    use std::io::Read;

    use super::Coding;

    #[test]
    fn a_tail_and_its_dictionary_make_a_plain_brotli_stream() {
        let mut random = fastrand::Rng::with_seed(1);
        // Around each length at which the header changes. The largest takes the lower quality.
        for length in [1024, 1 << 16, (1 << 16) + 1, 1 << 21] {
            let dictionary = Vec::from_iter((0..length).map(|_| random.u8(..)));
            let file = [
                b"own",
                &dictionary[200..900],
                b"more of its own",
                &dictionary[..99],
            ]
            .concat();
            let tail = Coding::Tail.pack(&file, &dictionary).unwrap();
            assert!(tail.len() < 200, "{} bytes after {length}", tail.len());

            let (header, rest) = tail.split_at(if length > 1 << 16 { 4 } else { 3 });
            let (stream, mut both) = ([header, &dictionary, rest].concat(), Vec::new());
            let mut reader = brotli::Decompressor::new(&stream[..], 4096);
            reader.read_to_end(&mut both).unwrap();
            assert!(both == [dictionary, file].concat());
        }
    }
}
