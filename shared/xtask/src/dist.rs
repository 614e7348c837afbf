//! `cargo xtask dist`: archives of the command and of the stock shell, for this machine's platform.

use std::{
    env::{self, consts::EXE_SUFFIX},
    fs,
};

use anyhow::{Context, Result, ensure};

use crate::{build, process::Run, steps::announce, workspace::Workspace};

/// Each is a package, and its binary.
const PROGRAMS: [&str; 2] = ["cargo-inlay", "inlay-shell"];
const BESIDE: [&str; 3] = ["LICENSE-APACHE", "LICENSE-MIT", "README.md"];
/// `inlay-shell` runs in its unpacked folder with these.
const OF_A_SITE: [(&str, &str); 2] = [
    ("shared/stock-shell/inlay.toml", "inlay.toml"),
    ("shared/cli/templates/shell/theme.css.in", "theme.css"),
];

pub(crate) fn run() -> Result<()> {
    let workspace = Workspace::find()?;
    let version = env!("CARGO_PKG_VERSION");
    let rustc = workspace
        .command("rustc")
        .args(["--print", "host-tuple"])
        .read()?;
    let source = source(&workspace)?;

    announce(&format!(
        "Building {version} for {}, from {source}",
        rustc.trim()
    ));
    let mut cargo = workspace.cargo("build");
    cargo
        .args(["--locked", "--release"])
        .env("INLAY_SOURCE", source);
    cargo
        .args(PROGRAMS.iter().flat_map(|it| ["--package", it]))
        .run()?;

    let dist = workspace.target.join("dist");
    build::empty(&dist)?;
    for program in PROGRAMS {
        // cargo-binstall looks for these names: see `package.metadata.binstall`.
        let name = format!("{program}-{version}-{}", rustc.trim());
        let folder = dist.join(&name);
        build::empty(&folder)?;
        let binary = format!("{program}{EXE_SUFFIX}");
        let mut files = vec![(workspace.target.join("release").join(&binary), &*binary)];
        let others = BESIDE.map(|it| (it, it)).into_iter();
        let others = others.chain(OF_A_SITE.into_iter().filter(|_| program == "inlay-shell"));
        files.extend(others.map(|(from, to)| (workspace.root.join(from), to)));
        for (from, to) in files {
            fs::copy(&from, folder.join(to))
                .with_context(|| format!("cannot copy {}", from.display()))?;
        }
        let archive = format!("{name}.tar.gz");
        workspace
            .command("tar")
            .current_dir(&dist)
            .args(["-czf", &archive, &name])
            .run()?;
        fs::remove_dir_all(folder)?;
        println!("{}", dist.join(archive).display());
    }
    Ok(())
}

/// Where the projects that the command makes take Inlay's crates from: this commit, in the repository
/// that `INLAY_GIT_URL` names, or else in this checkout.
fn source(workspace: &Workspace) -> Result<String> {
    let git = |arguments: &[&str]| workspace.command("git").args(arguments).read();
    ensure!(
        git(&["status", "--porcelain", "--untracked-files=no"])?
            .trim()
            .is_empty(),
        "an archive names the commit that it was built from: commit your changes first"
    );
    let checkout = || format!("file://{}", workspace.root.display());
    let url = env::var("INLAY_GIT_URL").unwrap_or_else(|_| checkout());
    Ok(format!("git+{url}#{}", git(&["rev-parse", "HEAD"])?.trim()))
}
