//! Everything in the command that relies on what another tool does not promise.
//!
//! Each file names the test that fails when its tool changes. Look here first after an upgrade of
//! Rust, wasm-bindgen or Leptos.

pub(crate) mod bindgen;
pub(crate) mod cargo;
pub(crate) mod lazy_routes;
pub(crate) mod panics;
pub(crate) mod split;
pub(crate) mod streams;
pub(crate) mod websockets;

/// Has the real rustc compile a crate of one file.
#[cfg(test)]
fn compile_to_wasm(name: &str, source: &str, flags: &[&str]) -> Vec<u8> {
    use std::{fs, process::Command};

    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("lib.rs"), source).unwrap();
    let status = Command::new("rustc")
        .arg(folder.path().join("lib.rs"))
        .args([
            "--edition=2024",
            "--crate-type=cdylib",
            "--crate-name",
            name,
        ])
        .args(["--target", crate::support::toolchain::TARGET])
        .args(flags)
        .arg("-o")
        .arg(folder.path().join("lib.wasm"))
        .status();
    assert!(status.unwrap().success());
    fs::read(folder.path().join("lib.wasm")).unwrap()
}
