//! Installing what the commands need. A tool that is present costs one quick check.

mod apt;
mod browsers;
mod cargo_leptos;
mod conda;
mod debian_rust;
mod moto;
mod node;
mod rustup;

use anyhow::Result;

pub(crate) use self::{conda::program as conda_program, moto::python};
use crate::workspace::Workspace;

pub(crate) const WASM_TARGET: &str = "wasm32-unknown-unknown";

/// May change the workspace's toolchain, so call this before installing any other tool.
pub(crate) fn for_building(workspace: &mut Workspace) -> Result<()> {
    rustup::ensure_wasm_target(workspace)
}

pub(crate) fn for_linting(workspace: &mut Workspace) -> Result<()> {
    for_building(workspace)?;
    rustup::ensure_linters(workspace)?;
    node::ensure_packages(workspace, "end2end")
}

pub(crate) fn for_tests(workspace: &mut Workspace) -> Result<()> {
    for_linting(workspace)?;
    let names = ["nginx", "caddy", "redis-server", "jq", "moto", "chromium"];
    let drivers = ["chromium-driver", "firefox-driver", "webkit-driver"];
    names
        .iter()
        .chain(&drivers)
        .flat_map(|it| by_name(workspace, it))
        .collect()
}

/// Installs one of the programs that tests start, if `name` is one.
pub(crate) fn by_name(workspace: &Workspace, name: &str) -> Option<Result<()>> {
    let packages = || node::ensure_packages(workspace, "end2end");
    Some(match name {
        "node" => packages(),
        "chromium" => packages().and_then(|()| node::ensure_chromium(workspace)),
        "chromium-driver" => apt::ensure("chromedriver", "chromium-driver"),
        "firefox-driver" => browsers::ensure_firefox(workspace),
        "webkit-driver" => browsers::ensure_webkit(),
        "nginx" => apt::ensure(name, "nginx-light"),
        "caddy" | "jq" | "redis-server" => apt::ensure(name, name),
        "postgres" => apt::ensure_postgres(),
        "moto" => moto::ensure(workspace),
        "actionlint" | "prometheus" | "traefik" => conda::ensure(workspace, name),
        _ => return None,
    })
}

/// What `cargo leptos watch` needs.
pub(crate) fn for_watching(workspace: &Workspace) -> Result<()> {
    cargo_leptos::ensure(workspace)
}

/// What builds the manual, and checks its links.
pub(crate) fn for_the_book(workspace: &Workspace) -> Result<()> {
    conda::ensure(workspace, "mdbook")?;
    conda::ensure(workspace, "lychee")
}

/// What only `--full` needs.
pub(crate) fn for_full_tests(workspace: &Workspace) -> Result<()> {
    apt::ensure_postgres()?;
    conda::ensure(workspace, "traefik")?;
    conda::ensure(workspace, "prometheus")?;
    conda::ensure(workspace, "actionlint")?;
    for_watching(workspace)
}

/// The load generator, and the systems that Inlay is compared with.
pub(crate) fn for_measuring(workspace: &Workspace) -> Result<()> {
    apt::ensure("wrk", "wrk")?;
    cargo_leptos::ensure(workspace)?;
    conda::ensure(workspace, "wasm-opt")?;
    node::ensure_packages(workspace, "end2end/bench/peers")
}
