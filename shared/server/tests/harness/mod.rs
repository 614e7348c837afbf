//! Real shells, services and registries on loopback, for the server's tests and the command's.
//!
//! Every function here blocks, so a test that starts processes needs no runtime of its own.

#![allow(dead_code, unused_imports, reason = "each suite uses a part")]

mod expect;
mod http;
mod manual;
mod mock;
mod ordinary;
#[path = "../../../xtask/prepared.rs"]
mod prepared;
mod process;
mod publish;
mod relay;
mod release;
mod server;
mod site;
mod visitors;
mod wire;

use std::{
    path::{Path, PathBuf},
    sync::LazyLock,
};

use tokio::runtime::Runtime;

pub(crate) use self::{
    expect::{assert_includes, assert_line, assert_parts, has_line, wait_for, wait_until},
    http::{Answer, Fetch, client, client_builder, with_query},
    manual::sample,
    mock::{ClosedPort, Mock, SlowUpstream, free_port},
    ordinary::{Host, Ordinary},
    process::{Finished, Process},
    publish::publish,
    relay::{Fault, Relay},
    release::Built,
    server::{Server, slots_page},
    site::{Configure, KEY, S3, SECRET, Site, s3_registry_at, service, set_access, share_compiled},
    visitors::Visitors,
    wire::Wire,
};

/// Runs the mocks and the HTTP client.
static RUNTIME: LazyLock<Runtime> = LazyLock::new(|| Runtime::new().unwrap());

pub(crate) fn block_on<F: Future>(future: F) -> F::Output {
    RUNTIME.block_on(future)
}

/// A file of the repository.
pub(crate) fn in_repository(path: &str) -> PathBuf {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2);
    root.unwrap().join(path)
}

/// The folder that `cargo xtask fixtures` fills, once `name` is in it.
pub(crate) fn fixtures_with(name: &'static str) -> PathBuf {
    prepared::prepared(name, "INLAY_E2E")
}

/// A prepared registry, or the executable of a service in one.
pub(crate) fn fixture(name: &'static str) -> PathBuf {
    fixtures_with(name).join(name)
}

/// An executable of this workspace.
pub(crate) fn binary(name: &'static str) -> PathBuf {
    prepared::prepared(name, "INLAY_BIN").join(name)
}

/// A program that `cargo xtask fixtures` installs if it is not on `PATH`.
pub(crate) fn tool(name: &'static str) -> PathBuf {
    let from_conda = fixtures_with(name).with_file_name(name).join("bin");
    let places = [from_conda.join(name), Path::new("/usr/sbin").join(name)];
    let installed = places.into_iter().find(|path| path.is_file());
    installed.unwrap_or_else(|| name.into())
}
