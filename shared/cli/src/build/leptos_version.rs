//! Refuses a version of Leptos that Inlay is not built for, before the compiler meets two of them.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Result, bail, ensure};

use super::dependencies::tree;
use crate::{
    seams::cargo::tree_entry,
    support::{package::Package, toolchain},
};

/// Each supported version, with Inlay's package for it.
const SUPPORTED: [(&str, &str); 2] = [("0.8.", "leptos_inlay"), ("0.9.", "leptos_inlay_0_9")];

pub(super) fn check(package: &Package, feature: &str) -> Result<()> {
    let flags = ["--no-default-features", "--target", toolchain::TARGET];
    judge(&tree(package, feature, &flags)?)
}

fn judge(tree: &str) -> Result<()> {
    // The crates that lead to each version, among the remote's direct dependencies.
    let mut versions = BTreeMap::<&str, BTreeSet<&str>>::new();
    let mut direct = "";
    for (line, (depth, name)) in tree.lines().filter_map(|it| Some((it, tree_entry(it)?))) {
        if depth == 1 {
            direct = name;
        }
        if name == "leptos" {
            let version = line.split(' ').nth(1).unwrap_or_default();
            let users = versions.entry(version.trim_start_matches('v')).or_default();
            users.insert(if depth == 1 {
                "the crate itself"
            } else {
                direct
            });
        }
    }
    let listed = |users: &BTreeSet<&str>| Vec::from_iter(users.iter().copied()).join(", ");
    for (version, users) in &versions {
        ensure!(
            SUPPORTED
                .iter()
                .any(|(start, _)| version.starts_with(start)),
            "Leptos {version} (from {}) is not supported: this Inlay is for Leptos 0.8, and has a preview for 0.9",
            listed(users)
        );
    }
    if versions.len() > 1 {
        let each = versions
            .iter()
            .map(|(version, users)| format!("{version} (from {})", listed(users)));
        let [(_, for_08), (_, for_09)] = SUPPORTED;
        bail!(
            "it would have two versions of Leptos, {}: keep one. For 0.8, Inlay's package is `{for_08}`, and for \
             0.9 write `{for_08} = {{ package = \"{for_09}\", … }}`. A crate of contracts or slices serves both if \
             it depends on `leptos_inlay_contract` instead",
            Vec::from_iter(each).join(" and ")
        );
    }
    Ok(())
}
