//! cargo-leptos, and the wasm-bindgen command that it takes from `PATH`.

use std::fs;

use anyhow::{Context, Result, ensure};

use crate::{process::Run, steps::announce, workspace::Workspace};

struct Tool<'a> {
    package: &'a str,
    program: &'a str,
    version: &'a str,
    flags: &'a [&'a str],
}

pub(super) fn ensure(workspace: &Workspace) -> Result<()> {
    let lock =
        fs::read_to_string(workspace.root.join("Cargo.lock")).context("cannot read Cargo.lock")?;
    let wasm_bindgen = Tool {
        package: "wasm-bindgen-cli",
        program: "wasm-bindgen",
        // The command reads only bundles made with its own version of the library.
        version: locked_version(&lock, "wasm-bindgen").context("Cargo.lock has no wasm-bindgen")?,
        flags: &["--bin", "wasm-bindgen"],
    };
    let cargo_leptos = Tool {
        package: "cargo-leptos",
        program: "cargo-leptos",
        version: "0.3.11",
        // One of its locked dependencies asks for a newer Rust than it needs.
        flags: &[
            "--locked",
            "--ignore-rust-version",
            "--features",
            "no_downloads",
        ],
    };
    wasm_bindgen.ensure(workspace)?;
    cargo_leptos.ensure(workspace)
}

impl Tool<'_> {
    fn ensure(&self, workspace: &Workspace) -> Result<()> {
        if self.is_installed(workspace) {
            return Ok(());
        }
        let Self {
            package,
            program,
            version,
            flags,
        } = self;
        announce(&format!(
            "Installing {package} {version} with cargo (up to ten minutes)"
        ));
        workspace
            .cargo("install")
            .args([package, "--version", version])
            .args(*flags)
            // Optimising these tools would cost more time than it ever saves.
            .args(["--debug", "--config", "profile.dev.debug=false"])
            // Cargo then builds in a temporary folder, and our cache stays small.
            .env_remove("CARGO_TARGET_DIR")
            .run()?;
        ensure!(
            self.is_installed(workspace),
            "the `{program}` on PATH is not version {version}: put cargo's bin folder first in PATH"
        );
        Ok(())
    }

    fn is_installed(&self, workspace: &Workspace) -> bool {
        let answer = workspace.command(self.program).arg("--version").read();
        answer.is_ok_and(|answer| answer.split_whitespace().any(|word| word == self.version))
    }
}

fn locked_version<'a>(lock: &'a str, package: &str) -> Option<&'a str> {
    let name = format!("name = \"{package}\"");
    let version = lock.lines().skip_while(|line| *line != name).nth(1)?;
    version.strip_prefix("version = \"")?.strip_suffix('"')
}
