//! `cargo xtask bench` and `soak`. `end2end/bench` does the measuring; this builds what it runs.

use std::path::PathBuf;

use anyhow::Result;

use crate::{
    build, demo::check_free, fixtures, process::Run, steps::announce, tools, workspace::Workspace,
};

/// Runs `end2end/bench/NAME.run.ts`.
pub(crate) fn run(name: &str) -> Result<()> {
    let mut workspace = Workspace::find()?;
    tools::for_tests(&mut workspace)?;
    tools::for_measuring(&workspace)?;
    let optimised = build_servers(&workspace)?;
    let mut runs = vec![format!("{name}.run.ts")];
    if name == "bench" {
        runs.extend(["runner.run.ts", "large.run.ts"].map(String::from));
    }

    announce("Publishing the remotes");
    fixtures::make_all(&workspace)?;
    let out = fixtures::folder(&workspace).join("bench-pkg");
    build::bundle(&workspace, "end2end/bench/plain", &out)?;

    announce("Measuring: leave the machine idle");
    workspace
        .npm_script("measure")
        .arg("--")
        .args(runs)
        .envs(fixtures::variables(&workspace))
        .env("INLAY_OPTIMISED", optimised)
        .env("INLAY_RESULTS", workspace.target.join(name))
        .run()
}

/// Serves the reference page, for a profiler or another load generator.
pub(crate) fn serve(addr: &str) -> Result<()> {
    check_free(addr)?;
    let mut workspace = Workspace::find()?;
    tools::for_building(&mut workspace)?;
    let optimised = build_servers(&workspace)?;

    announce("Publishing the remotes");
    let registry = workspace.target.join("bench-registry");
    build::empty(&registry)?;
    build::stock_bench(&workspace, &registry)?;
    workspace
        .command(optimised.join("bench-shell"))
        .args(["--addr", addr, "--registry"])
        .arg(registry)
        .take_over()
}

/// Returns the folder of the optimised servers.
fn build_servers(workspace: &Workspace) -> Result<PathBuf> {
    announce("Building the command, and the servers with `--release`");
    build::natives(workspace, &[])?;
    workspace
        .cargo("build")
        .args([
            "--release",
            "-p",
            "bench-shell",
            "-p",
            "bench-plain",
            "-p",
            "cargo-inlay",
            "-p",
            "inlay-shell",
        ])
        .run()?;
    Ok(workspace.target.join("release"))
}
