//! npm's packages, and a browser for Playwright.

use std::{env, fs, path::Path};

use anyhow::{Context, Result, ensure};

use super::apt;
use crate::{
    process::{self, Run},
    steps::announce,
    workspace::Workspace,
};

/// The names that `end2end/playwright.config.ts` looks for.
const CHROMIUM_NAMES: [&str; 3] = ["chromium", "chromium-browser", "google-chrome"];

/// `folder` is relative to the root.
pub(super) fn ensure_packages(workspace: &Workspace, folder: &str) -> Result<()> {
    ensure!(
        process::is_on_path("npm"),
        "npm was not found: install Node 20 or newer"
    );

    let project = workspace.root.join(folder);
    let lock = fs::read(project.join("package-lock.json"))
        .with_context(|| format!("cannot read {folder}/package-lock.json"))?;
    let installed_lock = project.join("node_modules/.installed-lock.json");
    if fs::read(&installed_lock).is_ok_and(|installed| installed == lock) {
        return Ok(());
    }
    announce(&format!(
        "Installing the packages in {folder}/package.json with npm"
    ));
    workspace
        .command("npm")
        .current_dir(project)
        .args([
            "ci",
            "--include=dev",
            "--ignore-scripts",
            "--no-audit",
            "--no-fund",
        ])
        .run()?;
    fs::write(&installed_lock, lock)
        .with_context(|| format!("cannot write {}", installed_lock.display()))
}

pub(super) fn ensure_chromium(workspace: &Workspace) -> Result<()> {
    if let Some(path) = env::var_os("CHROMIUM").filter(|path| !path.is_empty()) {
        let path = Path::new(&path);
        ensure!(
            path.is_absolute() && path.is_file(),
            "CHROMIUM is `{}`: set it to the full path of a Chromium, or unset it",
            path.display()
        );
        return Ok(());
    }
    if CHROMIUM_NAMES.into_iter().any(process::is_on_path) || playwright_has_chromium(workspace) {
        return Ok(());
    }
    let Err(error) = apt::install(&["chromium"]) else {
        return Ok(());
    };
    announce(&format!(
        "{error}. Downloading Playwright's own Chromium instead"
    ));
    workspace
        .node_tool("npm")
        .args(["exec", "--no", "--", "playwright", "install", "chromium"])
        .run()
        .context("no browser: install Chromium, or set CHROMIUM to the full path of one")
}

fn playwright_has_chromium(workspace: &Workspace) -> bool {
    workspace
        .node_tool("node")
        .args([
            "--print",
            "require('@playwright/test').chromium.executablePath()",
        ])
        .read()
        .is_ok_and(|path| Path::new(path.trim()).is_file())
}
