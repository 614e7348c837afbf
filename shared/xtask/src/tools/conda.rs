//! Programs that Debian lacks, from conda-forge.

use std::path::PathBuf;

use anyhow::{Context, Result};

use crate::{
    process::{self, Run},
    steps::announce,
    workspace::Workspace,
};

/// The program on PATH, or else the copy that [`ensure`] installs.
pub(crate) fn program(workspace: &Workspace, name: &str) -> PathBuf {
    if process::is_on_path(name) {
        return name.into();
    }
    workspace.target.join(name).join("bin").join(name)
}

pub(super) fn ensure(workspace: &Workspace, name: &str) -> Result<()> {
    if process::is_on_path(name) || program(workspace, name).is_file() {
        return Ok(());
    }
    let installer = ["micromamba", "mamba", "conda"]
        .into_iter()
        .find(|program| process::is_on_path(program))
        .with_context(|| {
            format!("put `{name}` on PATH, or micromamba or conda to install it with")
        })?;
    let package = if name == "wasm-opt" { "binaryen" } else { name };
    let folder = workspace.target.join(name);
    announce(&format!(
        "Installing {name} with {installer}, in {}",
        folder.display()
    ));
    workspace
        .command(installer)
        .args(["create", "--yes", "--quiet", "--override-channels"])
        .args(["--channel", "conda-forge", package, "--prefix"])
        .arg(&folder)
        .run()
}
