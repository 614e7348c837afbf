//! The packages in `end2end/package.json`, and a browser for Playwright.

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

pub(super) fn ensure_packages(workspace: &Workspace) -> Result<()> {
    ensure!(
        process::is_on_path("npm"),
        "npm was not found: install Node 20 or newer"
    );

    let lock = fs::read(workspace.end2end().join("package-lock.json"))
        .context("cannot read end2end/package-lock.json")?;
    let installed_lock = workspace
        .end2end()
        .join("node_modules/.installed-lock.json");
    if fs::read(&installed_lock).is_ok_and(|installed| installed == lock) {
        return Ok(());
    }
    announce("Installing the packages in end2end/package.json with npm");
    workspace
        .node_tool("npm")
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
