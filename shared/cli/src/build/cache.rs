//! Keeps what was last made from a crate's wasm, since wasm-bindgen takes seconds.

use std::{env, fs, path::Path};

use anyhow::{Context, Result};
use leptos_inlay_protocol::{Blob, File, fingerprint};
use serde::{Deserialize, Serialize, de::DeserializeOwned};

use crate::support::{folder, package::Package};

const INDEX: &str = "index.json";

#[derive(Serialize, Deserialize)]
struct Index<T> {
    key: String,
    value: T,
    files: Vec<File>,
}

/// Calls `make`, unless this same build of the command has done so for the same `inputs`.
pub(crate) fn get_or_make<T: Serialize + DeserializeOwned>(
    package: &Package,
    purpose: &str,
    inputs: &[&[u8]],
    make: impl FnOnce() -> Result<(T, Vec<Blob>)>,
) -> Result<(T, Vec<Blob>)> {
    let folder = package.cache.join(&package.name).join(purpose);
    let command = env::current_exe()
        .and_then(fs::metadata)
        .context("cargo-inlay was replaced while it ran: run it again")?;
    let hashes: Vec<_> = inputs.iter().map(|input| fingerprint(input)).collect();
    let key = format!(
        "{} {:?} {}",
        command.len(),
        command.modified()?,
        hashes.join(" ")
    );
    if let Some(found) = read(&folder, &key) {
        return Ok(found);
    }
    let (value, blobs) = make()?;
    let index = Index {
        key,
        value,
        files: blobs.iter().map(|blob| blob.file.clone()).collect(),
    };
    folder::replace(&folder, INDEX, &serde_json::to_vec(&index)?, &blobs)?;
    Ok((index.value, blobs))
}

/// Anything missing, damaged or half written is a miss, so the cache needs no lock.
fn read<T: DeserializeOwned>(folder: &Path, key: &str) -> Option<(T, Vec<Blob>)> {
    let index: Index<T> = serde_json::from_slice(&fs::read(folder.join(INDEX)).ok()?).ok()?;
    if index.key != key {
        return None;
    }
    let blobs = index.files.iter().map(|file| {
        let (_, extension) = file.name.split_once('.')?;
        let blob = Blob::new(fs::read(folder.join(&file.name)).ok()?, extension);
        (blob.file == *file).then_some(blob)
    });
    Some((index.value, blobs.collect::<Option<_>>()?))
}
