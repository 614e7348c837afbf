use base64::prelude::{BASE64_STANDARD, Engine};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

const FINGERPRINT_LENGTH: usize = 32;

/// The first 128 bits of the SHA-256 of `bytes`, in hexadecimal.
pub fn fingerprint(bytes: &[u8]) -> String {
    let mut hex = format!("{:x}", Sha256::digest(bytes));
    hex.truncate(FINGERPRINT_LENGTH);
    hex
}

/// A manifest's record of one file of a release.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct File {
    /// The [`fingerprint`] of the content, a dot and an extension.
    pub name: String,
    /// The whole hash, in the form of an `integrity` attribute.
    pub integrity: String,
    /// The length in bytes.
    pub size: u64,
}

impl File {
    /// Whether `name` has the form of a file's name. Such a name is safe in a path and a URL.
    pub fn is_name(name: &str) -> bool {
        name.split_once('.').is_some_and(|(hash, extension)| {
            hash.len() == FINGERPRINT_LENGTH
                && hash.bytes().all(|b| matches!(b, b'0'..=b'9' | b'a'..=b'f'))
                && is_extension(extension)
        })
    }
}

fn is_extension(text: &str) -> bool {
    (1..=16).contains(&text.len()) && text.bytes().all(|b| b.is_ascii_alphanumeric())
}

/// A file with its content.
#[derive(Clone, Debug)]
pub struct Blob {
    /// What a manifest says of it.
    pub file: File,
    /// The content.
    pub bytes: Vec<u8>,
}

impl Blob {
    /// Names `bytes` by their hash. An extension that is not alphanumeric becomes `bin`.
    pub fn new(bytes: impl Into<Vec<u8>>, extension: &str) -> Self {
        let bytes = bytes.into();
        let extension = if is_extension(extension) {
            extension
        } else {
            "bin"
        };
        let file = File {
            name: format!("{}.{}", fingerprint(&bytes), extension.to_ascii_lowercase()),
            integrity: format!("sha256-{}", BASE64_STANDARD.encode(Sha256::digest(&bytes))),
            size: bytes.len() as u64,
        };
        Self { file, bytes }
    }
}

#[cfg(test)]
mod tests {
    use super::{Blob, File};

    #[test]
    fn a_file_is_named_by_its_sha256() {
        let file = Blob::new("abc", "TXT").file;
        assert_eq!(file.name, "ba7816bf8f01cfea414140de5dae2223.txt");
        assert_eq!(
            file.integrity,
            "sha256-ungWv48Bz+pBQUDeXa4iI7ADYaOWF3qctBD/YfIAFa0="
        );
        assert!(File::is_name(&file.name));
        assert!(File::is_name(&Blob::new("abc", "a/../b").file.name));
        assert!(!File::is_name("ba7816bf8f01cfea414140de5dae2223./../x"));
    }
}
