//! What `cargo inlay build` does about a machine or a dependency that would spoil a release.
//! Empty crates stand in for the real ones, so that each build takes a moment.

#![cfg(unix)]

mod common;

use std::{env, fs, os::unix::fs::PermissionsExt};

use common::{Folder, PROGRAM, assert_has, outcome};

fn remote_with(dependencies: &str) -> Folder {
    let folder = Folder::new();
    let rest = format!("[features]\nhydrate = []\nssr = []\n[dependencies]\n{dependencies}");
    folder.write_crate(".", "hello", &rest);
    folder
}

fn build(folder: &Folder) -> String {
    outcome(folder.command(PROGRAM, "").arg("build")).unwrap_err()
}

/// Builds with a rustc that looks for the target in `./wasm-std`, and a rustup that runs `script`.
fn build_without_target(folder: &Folder, script: &str) -> String {
    let rustc = r#"[ "$2" = target-libdir ] && echo "$PWD/wasm-std" || exec rustc "$@""#;
    let rustup = format!("echo \"$@\" > asked\n{script}");
    for (path, script) in [("bin/other-rustc", rustc), ("bin/rustup", &rustup)] {
        folder.write(path, &format!("#!/bin/sh\n{script}\n"));
        fs::set_permissions(folder.path(path), fs::Permissions::from_mode(0o755)).unwrap();
    }
    let path = format!(
        "{}:{}",
        folder.path("bin").display(),
        env::var("PATH").unwrap()
    );
    let mut command = folder.command(PROGRAM, "");
    command
        .env("PATH", path)
        .env("RUSTC", folder.path("bin/other-rustc"));
    outcome(command.arg("build")).unwrap_err()
}

#[test]
fn a_missing_target_is_added() {
    let folder = remote_with("");
    folder.write("src/lib.rs", "compile_error!(\"the build went on\");");
    assert_has(
        &build_without_target(&folder, "mkdir wasm-std"),
        "the build went on",
    );
    assert_eq!(folder.read("asked"), "target add wasm32-unknown-unknown\n");
}

#[test]
fn a_target_that_cannot_be_added_is_reported() {
    let said = build_without_target(&remote_with(""), "exit 1");
    assert_has(&said, "run `rustup target add wasm32-unknown-unknown`");
}

#[test]
fn another_wasm_bindgen_is_reported_with_the_command_that_mends_it() {
    let folder = remote_with("wasm-bindgen.path = 'old'");
    folder.write_crate("old", "wasm-bindgen", "version = '0.2.100'");
    let said = build(&folder);
    assert_has(
        &said,
        "`hello` uses wasm-bindgen 0.2.100, and this cargo-inlay",
    );
    assert_has(&said, "cargo update -p wasm-bindgen --precise 0.2.");
}

#[test]
fn event_delegation_is_refused() {
    let folder = remote_with("tachys = { path = 'tachys', features = ['delegation'] }");
    folder.write_crate("tachys", "tachys", "[features]\ndelegation = []");
    assert_has(&build(&folder), "turns on the `delegation` feature");
}
