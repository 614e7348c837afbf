//! The wasm target where rustup cannot download it.
//!
//! Debian's newer Rust comes with the standard library's source, and can build it for wasm.

use std::{
    env, fs,
    path::{Path, PathBuf},
    process::Command,
};

use anyhow::{Context, Result};

use super::{WASM_TARGET, apt};
use crate::{
    process::{self, Run},
    steps::announce,
};

const PACKAGES: [&str; 6] = [
    "rustc-web",
    "cargo-web",
    "rust-web-src",
    "rust-web-llvm",
    "rust-web-clippy",
    "rustfmt-web",
];

/// Debian's `rustc` or `cargo`, rather than rustup's of the same name.
pub(super) fn tool(name: &str) -> Command {
    let mut command = process::command(Path::new("/usr/bin").join(name));
    command.env("RUSTC", "/usr/bin/rustc");
    command
}

/// The answer to `rustc --print`.
pub(super) fn print(query: &[&str]) -> Result<String> {
    let answer = tool("rustc").arg("--print").args(query).read()?;
    Ok(answer.trim().to_owned())
}

pub(super) fn install() -> Result<()> {
    apt::install(&PACKAGES)?;
    apt::install(&[&linker_package()?])?;

    announce(&format!(
        "Building the standard library for {WASM_TARGET} (about two minutes)"
    ));
    // Outside the checkout, where cargo would take it for a member of the workspace.
    let probe = env::temp_dir().join(format!("inlay-wasm-std-{}", std::process::id()));
    fs::create_dir(&probe).with_context(|| format!("cannot create {}", probe.display()))?;
    let result = build_std(&probe).and_then(|libraries| add_to_sysroot(&libraries));
    // A folder left in the temporary directory must not hide the result.
    let _ = fs::remove_dir_all(&probe);
    result
}

/// The linker must come from the compiler's own version of LLVM.
fn linker_package() -> Result<String> {
    let versions = tool("rustc").arg("-vV").read()?;
    let major = versions
        .lines()
        .find_map(|line| line.strip_prefix("LLVM version: ")?.split('.').next())
        .context("Debian's `rustc -vV` names no LLVM version")?;
    Ok(format!("lld-{major}"))
}

/// Builds an empty crate along with the standard library, and returns the library's files.
fn build_std(probe: &Path) -> Result<Vec<PathBuf>> {
    tool("cargo")
        .current_dir(probe)
        .args(["init", "--quiet", "--lib", "--name=probe", "--vcs=none"])
        .run()?;
    tool("cargo")
        .current_dir(probe)
        .args(["build", "--release", "-Zbuild-std=std,panic_abort"])
        .args(["--target", WASM_TARGET, "--target-dir=target"])
        .env("RUSTC_BOOTSTRAP", "1")
        .env("CARGO_PROFILE_RELEASE_PANIC", "abort")
        // As in an official build: LTO needs the bitcode, and std's own dependencies stay hidden.
        .env(
            "RUSTFLAGS",
            "-Cembed-bitcode=yes -Zforce-unstable-if-unmarked",
        )
        .run()?;

    let deps = probe.join("target").join(WASM_TARGET).join("release/deps");
    let mut libraries = Vec::new();
    for entry in fs::read_dir(&deps).with_context(|| format!("cannot list {}", deps.display()))? {
        let name = entry?.file_name().to_string_lossy().into_owned();
        if (name.ends_with(".rlib") || name.ends_with(".rmeta")) && !name.starts_with("libprobe") {
            libraries.push(deps.join(name));
        }
    }
    Ok(libraries)
}

fn add_to_sysroot(libraries: &[PathBuf]) -> Result<()> {
    let folder = print(&["target-libdir", "--target", WASM_TARGET])?;
    announce(&format!("Copying it to {folder}"));
    apt::as_root("install")?
        .args(["-D", "--mode=644", "--target-directory", &folder])
        .args(libraries)
        .run()
}
