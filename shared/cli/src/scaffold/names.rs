//! The names that would make a project that does not build.

use std::fs;

use anyhow::{Result, bail};
use leptos_inlay_protocol::Name;

use super::{template, workspace::Workspace};

const RESERVED: [(&str, &str); 5] = [
    ("gen try", "is a Rust keyword"),
    ("alloc core proc_macro std test", "is a crate of Rust's own"),
    (
        "build deps examples incremental target",
        "is a folder of Cargo's own",
    ),
    ("aux con nul prn", "is no file name on Windows"),
    ("into", "would hide Leptos's `IntoView`"),
];

pub(super) fn check(name: &Name, workspace: Option<&Workspace>) -> Result<()> {
    let lock_file = workspace.map(|workspace| workspace.root.join("Cargo.lock"));
    let lock_file = lock_file.and_then(|file| fs::read_to_string(file).ok());
    let locks = [template::lock_file(), lock_file.unwrap_or_default()];

    for package in [name.to_string(), format!("{name}-contract")] {
        let library = package.replace('-', "_");
        let reserved = RESERVED
            .iter()
            .find(|(names, _)| names.split(' ').any(|name| name == library));
        let cause = if let Some((_, cause)) = reserved {
            cause
        } else if syn::parse_str::<syn::Ident>(&library).is_err() {
            "is a Rust keyword"
        } else if workspace.is_some_and(|workspace| workspace.has_package(&package)) {
            "is a package of this workspace"
        } else if library.starts_with("leptos_inlay")
            || locks.iter().any(|lock| has_dependency(lock, &library))
        {
            // At any depth: with two packages of one name, Cargo refuses `--package NAME`.
            "is the name of a dependency"
        } else {
            continue;
        };
        bail!("`{package}` {cause}: choose another name, such as `my-{name}`");
    }
    Ok(())
}

/// An entry with no source is a member of the workspace, or was one.
fn has_dependency(lock_file: &str, library: &str) -> bool {
    let line = format!("name = \"{library}\"");
    lock_file
        .replace('-', "_")
        .split("[[package]]")
        .any(|entry| entry.contains(&line) && entry.contains("source = "))
}
