//! Makes sure that both halves of a remote are compiled in the same folder.
//!
//! Leptos hashes a crate's folder into the URLs of its server functions, and Cargo rebuilds nothing
//! when a workspace moves, or shares its target folder with a copy. If one half were then rebuilt
//! without the other, the browser would call URLs that the server does not have.

use std::{
    collections::BTreeSet,
    fs::{self, File, TryLockError},
};

use anyhow::{Context, Result, ensure};

use super::{dependencies::tree, profile};
use crate::{
    seams::cargo::{is_within, tree_entry},
    support::{
        folder,
        package::{self, Package},
        progress, toolchain,
    },
};

/// Takes the target folder for this workspace's builds, until the returned lock is dropped.
pub(super) fn claim_target(package: &Package) -> Result<File> {
    let path = package.cache.join(".lock");
    folder::write(&path, b"")?;
    let context = || format!("cannot lock {}", path.display());
    let lock = File::create(&path).with_context(context)?;
    // Cargo's own lock is released between the halves.
    match lock.try_lock() {
        Err(TryLockError::WouldBlock) => {
            progress::done("Waiting", "for another build in this target folder");
            lock.lock().with_context(context)?;
        }
        other => other.with_context(context)?,
    }
    clean(package)?;
    Ok(lock)
}

/// Removes the builds of the workspace's crates, unless they are known to come from this folder.
fn clean(package: &Package) -> Result<()> {
    // Only a crate that the browser has can disagree with the server.
    let hydrate = package.features.iter().find(|it| *it == "hydrate");
    let flags = ["--no-default-features", "--target", toolchain::TARGET];
    let tree = tree(package, hydrate.map_or("", String::as_str), &flags)?;

    let here = package.workspace.as_os_str().as_encoded_bytes();
    let mark = |name: &str| package.cache.join(name).join("workspace");
    let moved: BTreeSet<_> = tree
        .lines()
        .filter(|line| is_within(line, &package.workspace))
        .filter_map(|line| Some(tree_entry(line)?.1))
        .filter(|name| !fs::read(mark(name)).is_ok_and(|last| last == here))
        .collect();
    if moved.is_empty() {
        return Ok(());
    }

    let wasm = ["--profile=inlay", "--target", toolchain::TARGET];
    for profile in [&wasm[..], &["--release"]] {
        let output = package::cargo(&package.folder)
            .arg("clean")
            .args(moved.iter().map(|name| format!("--package={name}")))
            .args(profile)
            .args(profile::arguments(false))
            .output()
            .context("cannot run cargo")?;
        ensure!(
            output.status.success(),
            "cargo cannot remove what was built in another folder:\n{}",
            String::from_utf8_lossy(&output.stderr).trim_end()
        );
    }
    moved
        .into_iter()
        .try_for_each(|name| folder::write(&mark(name), here))
}
