//! Debian's packages.

use std::{process::Command, sync::Once};

use anyhow::{Result, ensure};

use crate::{
    process::{self, Run},
    steps::announce,
};

pub(super) fn install(packages: &[&str]) -> Result<()> {
    static UPDATE: Once = Once::new();

    let names = packages.join(" ");
    ensure!(
        process::is_on_path("apt-get"),
        "there is no apt-get here to install {names}"
    );
    announce(&format!(
        "Installing with apt-get, and removing nothing: {names}"
    ));

    let mut update = as_root("apt-get")?;
    UPDATE.call_once(|| {
        // One unreachable source fails the update, though the others may hold our packages.
        if let Err(error) = update.arg("update").run() {
            announce(&format!("{error}. Going on with the package lists at hand"));
        }
    });
    as_root("env")?
        .args(["DEBIAN_FRONTEND=noninteractive", "apt-get", "install"])
        .args(["--yes", "--no-remove", "--no-install-recommends"])
        .args(packages)
        .run()
}

pub(super) fn as_root(program: &str) -> Result<Command> {
    if process::command("id").arg("-u").read()?.trim() == "0" {
        return Ok(process::command(program));
    }
    ensure!(
        process::is_on_path("sudo"),
        "`{program}` needs root and there is no sudo: install sudo, or run this once as root"
    );
    let mut sudo = process::command("sudo");
    sudo.arg(program);
    Ok(sudo)
}
