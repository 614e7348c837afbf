//! Debian's packages.

use std::{
    env, fs,
    io::{self, IsTerminal},
    path::Path,
    process::Command,
    sync::{Once, OnceLock},
};

use anyhow::{Context, Result, ensure};

use crate::{
    process::{self, Run},
    steps::announce,
};

/// Installs `package` unless `program` is there.
pub(super) fn ensure(program: &str, package: &str) -> Result<()> {
    // Debian puts nginx where only root's PATH looks.
    if process::is_on_path(program) || Path::new("/usr/sbin").join(program).is_file() {
        return Ok(());
    }
    install(&[package]).with_context(|| format!("`{program}` is not on PATH"))
}

/// Debian keeps the server in a folder for each version, and off `PATH`.
pub(super) fn ensure_postgres() -> Result<()> {
    let mut versions = fs::read_dir("/usr/lib/postgresql")
        .into_iter()
        .flatten()
        .flatten();
    if versions.any(|version| version.path().join("bin/initdb").is_file()) {
        return Ok(());
    }
    ensure("initdb", "postgresql")
}

pub(super) fn install(packages: &[&str]) -> Result<()> {
    static UPDATE: Once = Once::new();

    let names = packages.join(" ");
    ensure!(
        process::is_on_path("apt-get"),
        "there is no apt-get here: install what Debian calls {names} with your own package manager, \
         and run this again. CONTRIBUTING.md lists every tool"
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
    ensure!(
        may_use_sudo(),
        "`{program}` needs root: run this in a terminal and answer `y`, set CI=true, \
         or install the packages that are named above yourself"
    );
    let mut sudo = process::command("sudo");
    sudo.arg(program);
    Ok(sudo)
}

/// Asks once. Under CI the answer is yes, since the machine is disposable.
fn may_use_sudo() -> bool {
    static ANSWER: OnceLock<bool> = OnceLock::new();

    *ANSWER.get_or_init(|| {
        if env::var("CI").is_ok_and(|it| !matches!(&*it, "" | "0" | "false")) {
            return true;
        }
        if !io::stdin().is_terminal() {
            return false;
        }
        eprint!("That needs root. Use sudo? [y/N] ");
        let answer = io::stdin().lines().next().and_then(Result::ok);
        answer.is_some_and(|it| matches!(&*it.trim().to_lowercase(), "y" | "yes"))
    })
}
