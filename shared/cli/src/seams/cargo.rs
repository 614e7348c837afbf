//! What the command assumes of Cargo, beyond its JSON.
//!
//! `tests/toolchain.rs` runs each of these against the real Cargo.

use std::{path::Path, process::Command};

/// Cargo gives a local cdylib one file name and one fingerprint, whatever its features, so the
/// bundle and the server module would each force a rebuild of the other. With this variable Cargo
/// keeps them apart, as it does for any other library.
pub(crate) fn keep_builds_apart(cargo: &mut Command) {
    cargo.env("__CARGO_DEFAULT_LIB_METADATA", "inlay");
}

/// Whether this line of the log is printed by every build, even one with nothing to do.
pub(crate) fn is_noise(line: &str) -> bool {
    line.contains("=Stylers debug output") || line.contains("`inlay` profile [")
}

/// The crate that failed to build, if this line of the log names one.
pub(crate) fn failed_crate(line: &str) -> Option<&str> {
    let starts = [
        "could not compile `",
        "failed to run custom build command for `",
    ];
    let (_, rest) = starts.iter().find_map(|start| line.split_once(start))?;
    rest.split(['`', ' ']).next()
}

/// The depth and the crate's name in a line of `cargo tree --prefix depth`, such as `2tokio v1.49.0`.
pub(crate) fn tree_entry(line: &str) -> Option<(usize, &str)> {
    let (depth, rest) = line.split_at(line.find(|it: char| !it.is_ascii_digit())?);
    Some((depth.parse().ok()?, rest.split(' ').next()?))
}

/// Whether a line of `cargo tree`, such as `1db v0.1.0 (/src/db) (*)`, is of a crate in `folder`.
pub(crate) fn is_within(line: &str, folder: &Path) -> bool {
    let source = line.trim_end_matches(" (*)").split_once(" (");
    source
        .and_then(|(_, source)| source.strip_suffix(')'))
        .is_some_and(|path| Path::new(path).starts_with(folder))
}
