//! What a wasm build needs from the machine and from the crate's dependencies.

use std::{env, path::Path, process::Command};

use anyhow::{Context, Result, ensure};
use cargo_metadata::Artifact;

use crate::support::package::Package;

pub(crate) const TARGET: &str = "wasm32-unknown-unknown";

/// Adds the wasm target to the toolchain that `folder` uses, if it lacks it.
pub(crate) fn ensure_target(folder: &Path) -> Result<()> {
    if has_target(folder)? {
        return Ok(());
    }
    let rustup = Command::new("rustup")
        .args(["target", "add", TARGET])
        .current_dir(folder)
        .status();
    ensure!(
        rustup.is_ok_and(|status| status.success()) && has_target(folder)?,
        "this Rust toolchain lacks the {TARGET} target: run `rustup target add {TARGET}`, \
         or install that target's standard library from where your Rust came"
    );
    Ok(())
}

fn has_target(folder: &Path) -> Result<bool> {
    let output = Command::new(env::var_os("RUSTC").unwrap_or("rustc".into()))
        .args(["--print", "target-libdir", "--target", TARGET])
        .current_dir(folder)
        .output()
        .context("cannot run rustc")?;
    ensure!(
        output.status.success(),
        "rustc failed: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    Ok(Path::new(String::from_utf8_lossy(&output.stdout).trim()).is_dir())
}

/// Refuses a dependency that would spoil the bundle.
pub(crate) fn check_dependency(artifact: &Artifact, package: &Package) -> Result<()> {
    ensure!(
        artifact.target.name != "tachys" || artifact.features.iter().all(|it| it != "delegation"),
        "`{name}` turns on the `delegation` feature of leptos, with which nested apps handle one \
         click twice: remove it (`cargo tree -p {name} -e features -i tachys` shows who asks for it)",
        name = package.name
    );
    Ok(())
}

/// The kind of machine that this is, such as `x86_64-linux`.
pub(crate) fn platform() -> String {
    format!("{}-{}", std::env::consts::ARCH, std::env::consts::OS)
}
