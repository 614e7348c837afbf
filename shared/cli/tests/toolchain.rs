//! What `cargo inlay build` does about a machine or a dependency that would spoil a release.
//! Empty crates replace the real ones, so that each build takes a moment.

#![cfg(unix)]

mod common;

use std::{env, fs, os::unix::fs::PermissionsExt, thread};

use common::{Folder, PROGRAM, assert_has, outcome};
use leptos_inlay_protocol::modules::references;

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

fn with_bindgen(version: &str) -> Folder {
    let folder = remote_with("wasm-bindgen.path = 'other'");
    folder.write_crate("other", "wasm-bindgen", &format!("version = '{version}'"));
    folder
}

#[test]
fn a_wasm_bindgen_that_is_too_old_is_refused() {
    let said = build(&with_bindgen("0.2.100"));
    assert_has(
        &said,
        "wasm-bindgen 0.2.100, and the oldest that works is 0.2.108",
    );
}

/// `leptos-versions.spec.ts` runs a real one, which is older.
#[test]
fn a_newer_wasm_bindgen_is_taken_from_the_path_or_else_installed() {
    let folder = with_bindgen("0.2.999");
    let program = |version: &str| {
        format!(
            "#!/bin/sh\n[ $1 = --version ] && echo wasm-bindgen {version} && exit\necho \"$0 ran\" >&2; exit 1\n"
        )
    };
    // `cargo install … --root DIR` puts the program in DIR/bin.
    let cargo = format!(
        "#!/bin/sh\n[ $1 = install ] || exec {} \"$@\"\necho \"$@\" >> installs\n\
         for root; do :; done; mkdir -p $root/bin; cp newer $root/bin/wasm-bindgen\n",
        env!("CARGO")
    );
    let build = |on_path: &str| {
        for (path, script) in [
            ("bin/wasm-bindgen", program(on_path)),
            ("newer", program("0.2.999")),
            ("bin/other-cargo", cargo.clone()),
        ] {
            folder.write(path, &script);
            fs::set_permissions(folder.path(path), fs::Permissions::from_mode(0o755)).unwrap();
        }
        let mut command = folder.command(PROGRAM, "");
        let path = format!(
            "{}:{}",
            folder.path("bin").display(),
            env::var("PATH").unwrap()
        );
        command
            .env("PATH", path)
            .env("XDG_CACHE_HOME", folder.path("cache"));
        outcome(
            command
                .env("CARGO", folder.path("bin/other-cargo"))
                .arg("build"),
        )
        .unwrap_err()
    };
    assert_has(&build("0.2.999"), "bin/wasm-bindgen ran");
    assert!(!folder.path("installs").exists());
    for _ in 0..2 {
        assert_has(
            &build("0.2.130"),
            "cache/inlay/wasm-bindgen-0.2.999/bin/wasm-bindgen ran",
        );
    }
    assert_eq!(
        folder
            .read("installs")
            .matches("--version =0.2.999")
            .count(),
        1
    );
}

#[test]
fn a_leptos_that_inlay_is_not_built_for_is_refused_before_anything_is_compiled() {
    for (version, words) in [
        (
            "0.7.8",
            "Leptos 0.7.8 (from the crate itself) is not supported",
        ),
        (
            "0.9.0",
            "two versions of Leptos, 0.8.23 (from leptos_inlay) and 0.9.0 (from the crate itself)",
        ),
    ] {
        let folder = remote_with(
            "leptos.path = 'own'\nleptos_inlay.path = 'inlay'\n[workspace]\nexclude = ['own', 'other']",
        );
        folder.write_crate("own", "leptos", &format!("version = '{version}'"));
        folder.write_crate(
            "inlay",
            "leptos_inlay",
            "[dependencies]\nleptos.path = '../other'",
        );
        folder.write_crate("other", "leptos", "version = '0.8.23'");
        let said = build(&folder);
        assert_has(&said, words);
        assert!(!said.contains("Compiling"), "{said}");
    }
}

#[test]
fn event_delegation_is_refused() {
    let folder = remote_with("tachys = { path = 'tachys', features = ['delegation'] }");
    folder.write_crate("tachys", "tachys", "[features]\ndelegation = []");
    assert_has(&build(&folder), "turns on the `delegation` feature");
}

#[test]
fn the_users_rustflags_are_kept_however_they_are_given() {
    const STRING: &str = "build.rustflags = '--cfg one --cfg two'";
    let for_target = "target.wasm32-unknown-unknown.rustflags";
    for (config, variable, is_remapped) in [
        (STRING.to_owned(), None, true),
        (
            "build.rustflags = ['--cfg=one', '--cfg=two']".to_owned(),
            None,
            true,
        ),
        (
            String::new(),
            Some(("CARGO_BUILD_RUSTFLAGS", "--cfg one --cfg two")),
            true,
        ),
        (
            STRING.replace(" --cfg two", ""),
            Some(("CARGO_BUILD_RUSTFLAGS", "--cfg two")),
            true,
        ),
        (format!("{for_target} = '--cfg one --cfg two'"), None, false),
        (
            format!("{for_target} = ['--cfg=one', '--cfg=two']"),
            None,
            false,
        ),
        (
            String::new(),
            Some(("RUSTFLAGS", "--cfg one --cfg two")),
            false,
        ),
        (
            STRING.replace("one", "other"),
            Some(("RUSTFLAGS", "--cfg one --cfg two")),
            false,
        ),
        (
            String::new(),
            Some(("CARGO_ENCODED_RUSTFLAGS", "--cfg=one\x1f--cfg=two")),
            false,
        ),
    ] {
        // A dependency under Cargo's home leaves its path in the wasm, unless that is remapped.
        let folder = Folder::new();
        folder.write_crate(
            "app",
            "app",
            "[features]\nhydrate = []\nssr = []\n[dependencies]\nplace.path = '../home/place'",
        );
        folder.write(
            "app/src/lib.rs",
            "#[unsafe(no_mangle)] pub fn start() -> *const u8 { place::FILE.as_ptr() }",
        );
        folder.write("app/.cargo/config.toml", &config);
        folder.write_crate("home/place", "place", "");
        folder.write(
            "home/place/src/lib.rs",
            "#[cfg(all(one, two))] pub const FILE: &str = file!();",
        );
        let mut command = folder.command(PROGRAM, "app");
        for name in [
            "RUSTFLAGS",
            "CARGO_ENCODED_RUSTFLAGS",
            "CARGO_BUILD_RUSTFLAGS",
        ] {
            command.env_remove(name);
        }
        command
            .env("CARGO_HOME", folder.path("home"))
            .envs(variable);
        let said = outcome(command.arg("build")).unwrap_err();
        assert_has(&said, "Binding app");
        let has_warning = said.contains("the release holds paths of this machine");
        assert_eq!(has_warning, !is_remapped, "{config} {variable:?}: {said}");
    }
}

#[test]
fn a_second_build_compiles_neither_half_again() {
    let folder = remote_with("");
    let first = build(&folder);
    assert_eq!(first.matches("Compiling hello").count(), 2, "{first}");
    let second = build(&folder);
    assert_has(&second, "Binding hello");
    assert!(
        !second.contains("Compiling") && !second.contains("Finished"),
        "{second}"
    );
}

/// A workspace in `old`, whose crate `api` knows its folder, as one with server functions does.
fn about_to_move(metadata: &str) -> Folder {
    let folder = Folder::new();
    let rest = format!(
        "[features]\nhydrate = []\nssr = []\n[package.metadata.inlay]\n{metadata}\n\
         [dependencies]\napi.path = 'api'\noutside.path = '../outside'"
    );
    folder.write_crate("old", "hello", &rest);
    folder.write_crate("old/api", "api", "");
    folder.write_crate("outside", "outside", "");
    for (path, text) in [
        (
            "old/api/src/lib.rs",
            r#"pub const FOLDER: &str = env!("CARGO_MANIFEST_DIR");"#,
        ),
        (
            "old/src/lib.rs",
            "#[unsafe(no_mangle)] pub fn start() -> *const u8 { api::FOLDER.as_ptr() }",
        ),
        (
            "old/src/main.rs",
            r#"fn main() { eprintln!("built in {}", api::FOLDER) }"#,
        ),
    ] {
        folder.write(path, text);
    }
    folder
}

fn build_and_move(folder: &Folder) -> String {
    let build = |within| outcome(folder.command(PROGRAM, within).arg("build")).unwrap_err();
    build("old");
    fs::rename(folder.path("old"), folder.path("new (1)")).unwrap();
    build("new (1)")
}

#[test]
fn both_halves_are_compiled_again_after_a_move() {
    let folder = about_to_move("");
    let said = build_and_move(&folder);
    assert_eq!(said.matches("Compiling api").count(), 2, "{said}");
    assert!(!said.contains("Compiling outside"), "{said}");
    let wasm = folder.path("new (1)/target/wasm32-unknown-unknown/inlay/hello.wasm");
    assert_has(
        &String::from_utf8_lossy(&fs::read(wasm).unwrap()),
        "/new (1)/api",
    );
}

#[test]
fn a_service_is_compiled_again_after_a_move() {
    let said = build_and_move(&about_to_move("service = 'hello'"));
    assert_eq!(said.matches("Compiling api").count(), 2, "{said}");
    let (_, built_in) = said.split_once("built in ").unwrap();
    assert_has(built_in, "/new (1)/api");
}

#[test]
fn copies_that_share_a_build_folder_are_built_in_turn() {
    let (copies, shared) = (
        [(); 2].map(|()| about_to_move("service = 'hello'")),
        Folder::new(),
    );
    let build = |copy: &Folder| {
        let mut command = copy.command(PROGRAM, "old");
        command.env("CARGO_BUILD_BUILD_DIR", shared.path("builds"));
        let said = outcome(command.arg("build")).unwrap_err();
        assert_eq!(said.matches("Compiling api").count(), 2, "{said}");
        let own = fs::canonicalize(copy.path("old/api")).unwrap();
        assert_has(&said, &format!("built in {}", own.display()));
    };
    thread::scope(|scope| {
        for copy in &copies {
            scope.spawn(|| build(copy));
        }
    });
}

#[test]
fn a_dependency_that_does_not_build_for_the_sandbox_is_traced() {
    for (file, text) in [
        ("src/lib.rs", "compile_error!(\"no sockets\");"),
        ("build.rs", "fn main() { panic!() }"),
    ] {
        let folder = remote_with("db.path = 'db'\n[package.metadata.inlay]\nruns = 'server'");
        folder.write_crate("db", "db", "[dependencies]\nsocket.path = '../socket'");
        folder.write_crate("socket", "socket", "");
        folder.write(&format!("socket/{file}"), text);
        assert_has(
            &build(&folder),
            "`socket` does not build for the sandbox (hello → db → socket)",
        );
    }
}

#[test]
fn a_remote_for_the_server_alone_may_have_a_lazy_route() {
    let folder = Folder::new();
    let rest = "[features]\nssr = []\n[package.metadata.inlay]\nruns = 'server'\n\
                [dependencies]\nleptos_router.path = '../router'";
    folder.write_crate("app", "app", rest);
    folder.write("app/src/lib.rs", "leptos_router::lazy_route!();");
    folder.write_crate(
        "router",
        "leptos_router",
        "[dependencies]\nleptos_router_macro.path = '../macro'",
    );
    folder.write(
        "router/src/lib.rs",
        "pub use leptos_router_macro::lazy_route;",
    );
    // The fault of the real macro.
    folder.write_crate("macro", "leptos_router_macro", "");
    folder.write(
        "macro/src/lib.rs",
        r#"#[macro_export] macro_rules! lazy_route {
            () => { pub fn preload() { #[cfg(target_arch = "wasm32")] __preload_view(); } }
        }"#,
    );
    let said = outcome(folder.command(PROGRAM, "app").arg("build")).unwrap_err();
    // It has compiled, and is refused only for being empty.
    assert_has(&said, "the server module has no entry");
}

/// The one test here with a real dependency. Its build is kept between runs.
#[test]
fn a_snippet_of_real_glue_is_imported_by_its_hash() {
    let folder = remote_with("wasm-bindgen = '0.2'");
    folder.write("Cargo.lock", include_str!("../templates/Cargo.lock.in"));
    folder.write(
        "src/lib.rs",
        r#"use wasm_bindgen::prelude::*;
        #[wasm_bindgen(inline_js = "export const one = () => 1;")]
        extern "C" { fn one() -> u32; }
        #[wasm_bindgen]
        pub fn two() -> u32 { one() + 1 }"#,
    );
    let mut command = folder.command(PROGRAM, "");
    command.env(
        "CARGO_TARGET_DIR",
        concat!(env!("CARGO_TARGET_TMPDIR"), "/snippet"),
    );
    outcome(command.args(["bundle", ".", "--out", "pkg"])).unwrap();

    let glue = folder.read("pkg/app.js");
    let imports = Vec::from_iter(references(&glue).into_iter().map(|it| &glue[it.range]));
    let [snippet] = imports[..] else {
        panic!("{imports:?}")
    };
    assert_eq!(
        folder.read(&format!("pkg/{snippet}")),
        "export const one = () => 1;"
    );
}
