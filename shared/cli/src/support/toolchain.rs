//! What a wasm build needs from the machine and from the crate's dependencies.

use std::{env, fs, path::Path, process::Command};

use anyhow::{Context, Result, bail, ensure};
use cargo_metadata::Artifact;

use crate::support::package::Package;

pub(crate) const TARGET: &str = "wasm32-unknown-unknown";

/// Each of these requires one exact wasm-bindgen, so Cargo moves it only together with them.
const BINDGEN_SIBLINGS: [&str; 4] = [
    "js-sys",
    "web-sys",
    "wasm-bindgen-futures",
    "wasm-bindgen-test",
];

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

/// The only wasm-bindgen whose output this command can read.
pub(crate) fn bindgen_version() -> String {
    let version = wasm_bindgen_shared::version();
    version.split(' ').next().unwrap_or_default().to_owned()
}

/// Refuses a dependency that would spoil the bundle.
pub(crate) fn check_dependency(artifact: &Artifact, package: &Package) -> Result<()> {
    match artifact.target.name.as_str() {
        "tachys"
            if artifact
                .features
                .iter()
                .any(|feature| feature == "delegation") =>
        {
            bail!(
                "`{name}` turns on the `delegation` feature of leptos, with which nested apps handle \
             one click twice: remove it (`cargo tree -p {name} -e features -i tachys` shows who \
             asks for it)",
                name = package.name
            )
        }
        "wasm_bindgen" => {
            // A package id ends in `#name@version` or `#version`.
            let theirs = artifact
                .package_id
                .repr
                .rsplit(['@', '#'])
                .next()
                .unwrap_or_default();
            let ours = bindgen_version();
            if theirs != ours {
                let lock = fs::read_to_string(package.workspace.join("Cargo.lock"));
                bail!(
                    "`{}` uses wasm-bindgen {theirs}, and this cargo-inlay was built with {ours}. \
                     They must match. If a Cargo.toml requires `={theirs}`, write `={ours}` there. \
                     Then, in {}, run\n    {}",
                    package.name,
                    package.workspace.display(),
                    update_command(&lock.unwrap_or_default(), &ours)
                );
            }
            Ok(())
        }
        _ => Ok(()),
    }
}

fn update_command(lock_file: &str, version: &str) -> String {
    let locked = |name: &&str| lock_file.contains(&format!("name = \"{name}\""));
    let siblings: String = BINDGEN_SIBLINGS
        .into_iter()
        .filter(locked)
        .map(|name| format!(" -p {name}"))
        .collect();
    format!("cargo update -p wasm-bindgen{siblings} --precise {version}")
}

/// The kind of machine that this is, such as `x86_64-linux`.
pub(crate) fn platform() -> String {
    format!("{}-{}", std::env::consts::ARCH, std::env::consts::OS)
}

#[cfg(test)]
mod tests {
    use super::update_command;

    #[test]
    fn the_remedy_moves_only_the_siblings_that_are_locked() {
        assert_eq!(
            update_command(
                "name = \"js-sys\"\nname = \"web-sys\"\nname = \"serde\"",
                "0.2.130"
            ),
            "cargo update -p wasm-bindgen -p js-sys -p web-sys --precise 0.2.130"
        );
    }
}
