//! A file as its difference from a dictionary.

use std::io::{self, Read, Write};

use brotli::{
    IoReaderWrapper, IoWriterWrapper,
    enc::{BrotliEncoderParams, StandardAlloc},
};
use bytes::Bytes;

/// A window of 16 MiB holds the largest dictionary and bundle, and every browser accepts it.
const WINDOW_BITS: u32 = 24;
/// That window, and then an empty block, which fills the second byte (RFC 7932, 9).
const EMPTY_HEADER: [u8; 2] = [0b0110_1111, 0];

/// `file` in zstd, with `dictionary` as its prefix.
pub fn zstd(file: &[u8], dictionary: &[u8], level: i32) -> io::Result<Vec<u8>> {
    let mut encoder = zstd::Encoder::with_ref_prefix(Vec::new(), level, dictionary)?;
    encoder.set_pledged_src_size(Some(file.len() as u64))?;
    encoder.write_all(file)?;
    encoder.finish()
}

/// The end of a brotli stream that has a dictionary and then a file: the blocks for the file.
pub struct Tail(pub(crate) Bytes);

impl Tail {
    /// Packs `file`. brotli's best `quality`, 11, takes about two seconds for each megabyte of the two.
    pub fn new(file: &[u8], dictionary: &[u8], quality: i32) -> io::Result<Self> {
        let params = BrotliEncoderParams {
            quality,
            lgwin: WINDOW_BITS.cast_signed(),
            // It has no header, and assumes nothing of the stream before it but its content.
            catable: true,
            bare_stream: true,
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
        packed.push(0b11);
        Ok(Self(packed.into()))
    }

    /// As shared brotli (RFC 9841), for a decoder that is given the dictionary.
    pub fn shared(&self) -> Vec<u8> {
        [&EMPTY_HEADER[..], &self.0].concat()
    }

    /// For any other decoder. With the dictionary put in after its first three bytes, or four if it
    /// is over 64 KiB, this is a plain brotli stream.
    pub fn to_join(&self, dictionary: &[u8]) -> io::Result<Vec<u8>> {
        Ok([&stored_header(dictionary.len())?[..], &self.0].concat())
    }

    pub(crate) fn unpacks_to(&self, file: &[u8], dictionary: &[u8]) -> bool {
        let header = stored_header(dictionary.len()).unwrap_or_default();
        let stream = header.as_slice().chain(dictionary).chain(&self.0[..]);
        let (length, mut both) = (dictionary.len() + file.len(), Vec::new());
        let read = brotli::Decompressor::new(stream, 4096)
            .take(length as u64 + 1)
            .read_to_end(&mut both);
        read.is_ok() && both.get(dictionary.len()..) == Some(file)
    }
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

#[cfg(test)]
mod tests {
    use super::Tail;

    #[test]
    fn a_tail_and_its_dictionary_make_a_plain_brotli_stream() {
        let mut random = fastrand::Rng::with_seed(1);
        // Around each length at which the header changes.
        for (length, quality) in [(1024, 11), (1 << 16, 11), ((1 << 16) + 1, 11), (1 << 21, 9)] {
            let dictionary = Vec::from_iter((0..length).map(|_| random.u8(..)));
            let file = [
                b"own",
                &dictionary[200..900],
                b"more of its own",
                &dictionary[..99],
            ]
            .concat();
            let tail = Tail::new(&file, &dictionary, quality).unwrap();
            assert!(tail.0.len() < 200, "{} bytes after {length}", tail.0.len());
            assert!(tail.unpacks_to(&file, &dictionary));
            assert!(!tail.unpacks_to(&file[1..], &dictionary));
            let header = tail.to_join(&dictionary).unwrap().len() - tail.0.len();
            assert_eq!(header, if length > 1 << 16 { 4 } else { 3 });
        }
    }
}
