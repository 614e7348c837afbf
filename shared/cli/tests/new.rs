//! What `cargo inlay new` writes and refuses. `install.spec.ts` compiles and runs its projects.

mod common;

use std::{collections::HashSet, fs};

use common::{Folder, PROGRAM, assert_has, outcome};
use walkdir::WalkDir;

fn new(folder: &Folder, within: &str, arguments: &[&str]) -> Result<String, String> {
    outcome(folder.command(PROGRAM, within).arg("new").args(arguments))
}

/// Every path in the folder, with the content of the files.
fn snapshot(folder: &Folder) -> Vec<(std::path::PathBuf, Option<Vec<u8>>)> {
    let entries = WalkDir::new(folder.path("")).sort_by_file_name();
    let paths = entries.into_iter().map(|entry| entry.unwrap().into_path());
    paths
        .map(|path| (path.clone(), fs::read(path).ok()))
        .collect()
}

/// Makes a remote with a copy of the command that `cargo install` took from `source`.
fn new_when_installed_from(source: &str, flags: &[&str]) -> Result<String, String> {
    let folder = Folder::new();
    let record = format!("[v1]\n\"cargo-inlay 0.1.0 ({source})\" = [\"cargo-inlay\"]");
    folder.write("root/.crates.toml", &record);
    fs::create_dir(folder.path("root/bin")).unwrap();
    // Another process copies it: a file that this one has had open to write may be busy to run.
    outcome(folder.command("cp", "").args([PROGRAM, "root/bin"])).unwrap();
    let mut command = folder.command(folder.path("root/bin/cargo-inlay"), "");
    let said = outcome(command.args(["inlay", "new", "hello"]).args(flags));
    assert_eq!(said.is_ok(), folder.path("hello").exists());
    Ok(said? + &folder.read("hello/Cargo.toml"))
}

#[test]
fn alone_a_remote_is_a_workspace_with_a_registry_of_its_own() {
    let folder = Folder::new();
    assert_has(&new(&folder, "", &["hello"]).unwrap(), "cd hello\n");

    let manifest = folder.read("hello/Cargo.toml");
    assert_has(&manifest, "\n[workspace]\n");
    assert_has(&manifest, "shared/workbench\" }");
    assert_has(
        &folder.read("hello/contract/Cargo.toml"),
        "leptos_inlay_contract",
    );
    assert_has(&folder.read("hello/inlay.toml"), "= \".inlay/registry\"");
    assert_has(&folder.read("hello/.gitignore"), ".inlay/");
    assert_has(&folder.read("hello/style.css"), "font-weight");
    assert!(!manifest.contains("stylers") && !folder.path("hello/.cargo").exists());
}

#[test]
fn a_project_starts_with_the_wasm_bindgen_that_is_built_in() {
    let folder = Folder::new();
    let built_in = wasm_bindgen_shared::version();
    let built_in = built_in.split(' ').next().unwrap();
    for arguments in [&["hello"][..], &["site", "--shell"]] {
        new(&folder, "", arguments).unwrap();
        let lock_file = folder.read(&format!("{}/Cargo.lock", arguments[0]));
        let entry = format!("name = \"wasm-bindgen\"\nversion = \"{built_in}\"");
        assert_has(&lock_file, &entry);
        assert!(!lock_file.contains("name = \"catalog\""));
    }
}

#[test]
fn stylers_is_set_up_when_it_is_asked_for() {
    let folder = Folder::new();
    new(&folder, "", &["hello", "--stylers"]).unwrap();
    assert_has(
        &folder.read("hello/Cargo.toml"),
        "[build-dependencies]\nstylers.workspace",
    );
    assert_has(&folder.read("hello/build.rs"), "stylers::build");
    assert_has(&folder.read("hello/src/lib.rs"), "style! {");
    assert_has(&folder.read("hello/.cargo/config.toml"), "stylers_core");
    assert!(!folder.path("hello/style.css").exists());
}

#[test]
fn any_name_gives_formatted_sources_and_ports_of_its_own() {
    let folder = Folder::new();
    // The last two start their search at the same port.
    let names = ["a", "zebra-2-go", &"long".repeat(16), "ak0", "ain"];
    let mut addresses = HashSet::new();
    for name in names {
        new(&folder, "", &[name]).unwrap();
        let format = [
            "fmt",
            "--check",
            "-p",
            name,
            "-p",
            &format!("{name}-contract"),
        ];
        outcome(folder.command(env!("CARGO"), name).args(format)).unwrap();
        let manifest = folder.read(&format!("{name}/Cargo.toml"));
        let address = manifest.lines().find(|line| line.starts_with("site-addr"));
        assert!(addresses.insert(address.unwrap().to_owned()), "{name}");
    }
    let library = folder.read("zebra-2-go/src/lib.rs");
    assert_has(&library, "use zebra_2_go_contract::Zebra2GoProps;");
}

#[test]
fn a_workspace_that_has_it_all_gains_only_the_remote() {
    let folder = Folder::new();
    new(&folder, "", &["--shell", "site"]).unwrap();
    let manifest = folder.read("site/Cargo.toml");
    let manifest = manifest.replace("[workspace]", "[workspace]\nmembers = ['remotes/*']");
    folder.write("site/Cargo.toml", &manifest);
    new(&folder, "site", &["first"]).unwrap();
    let before = folder.read("site/Cargo.toml");

    let said = new(&folder, "site/remotes/first/src", &["second"]).unwrap();
    assert_has(&said, "cd ../../second\n");
    assert_eq!(folder.read("site/Cargo.toml"), before);
    assert!(
        !folder
            .read("site/remotes/second/Cargo.toml")
            .contains("[workspace")
    );
    // It publishes to the shell's registry.
    assert!(!folder.path("site/remotes/second/inlay.toml").exists());
}

#[test]
fn another_workspace_keeps_what_it_has_and_gains_what_it_lacks() {
    let folder = Folder::new();
    folder.write_crate("tool", "tool", "");
    let inlay = "{ git = \"https://example.test/inlay\", tag = \"v1\" }";
    let manifest = format!(
        "# Ours.\n[workspace]\nmembers = [\n  \"tool\",\n]\n\n[workspace.dependencies]\n\
         serde = '1.0.100' # Why.\nleptos_inlay = {inlay}\n"
    );
    folder.write("Cargo.toml", &manifest);
    folder.write(".cargo/config.toml", "[alias]\nt = 'test'\n");
    new(&folder, "tool/src", &["hello", "--stylers"]).unwrap();
    new(&folder, "tool", &["--shell", "site"]).unwrap();

    let after = folder.read("Cargo.toml");
    let members = "\"tool\",\n  \"remotes/hello\",\n  \"site\",";
    assert_has(&after, &manifest.replace("\"tool\",", members));
    assert_has(&after, &format!("leptos_inlay_workbench = {inlay}"));
    assert_has(&after, "\n[profile.dev.package]\n");
    assert_has(&folder.read(".cargo/config.toml"), "t = 'test'\n\n[env]\n");
    assert_has(
        &folder.read("remotes/hello/inlay.toml"),
        "\"../../.inlay/registry\"",
    );
    assert_has(&folder.read("site/inlay.toml"), "\"../.inlay/registry\"");
}

#[test]
fn a_refusal_names_its_cause_and_changes_nothing() {
    let folder = Folder::new();
    folder.write_crate("a", "my_tool", "");
    folder.write_crate("b", "pay-contract", "");
    folder.write("Cargo.toml", "[workspace]\nmembers = ['a', 'b']");
    folder.write("remotes/notes/keep.txt", "mine");
    let before = snapshot(&folder);
    let cases: [(&[&str], _); 15] = [
        (&["Hello"], "not a valid name"),
        (&["../up"], "not a valid name"),
        (&["match"], "is a Rust keyword"),
        (&["self"], "is a Rust keyword"),
        (&["test"], "is a crate of Rust's own"),
        (&["build"], "is a folder of Cargo's own"),
        (&["leptos"], "is the name of a dependency"),
        (&["serde-json"], "is the name of a dependency"),
        (&["leptos-inlay"], "is the name of a dependency"),
        (&["my-tool"], "is a package of this workspace"),
        (&["pay"], "`pay-contract` is a package of this workspace"),
        (&["notes"], "remotes/notes already exists"),
        (&["--shell", "a"], "a already exists"),
        (&["hello", "--path", "a"], "does not hold Inlay's crates"),
        (&["hello", "--git", "git@host:inlay"], "ssh://git@HOST/PATH"),
    ];
    for (arguments, cause) in cases {
        assert_has(&new(&folder, "", arguments).unwrap_err(), cause);
        assert_eq!(snapshot(&folder), before, "{arguments:?}");
    }
}

#[test]
fn a_failure_after_writing_is_undone() {
    let folder = Folder::new();
    // Cargo minds this dependency only once a member inherits it.
    let manifest = "[workspace]\n[workspace.dependencies]\nleptos = { path = 'gone' }";
    folder.write("Cargo.toml", manifest);
    let before = snapshot(&folder);
    assert_has(
        &new(&folder, "", &["hello"]).unwrap_err(),
        "it was not made",
    );
    assert_eq!(snapshot(&folder), before);
}

#[test]
fn a_git_install_is_pinned_and_its_credentials_are_left_out() {
    let source = "git+https://ada:secret@example.test/inlay?branch=main#0123abcd";
    let text = new_when_installed_from(source, &[]).unwrap();
    let dependency = "leptos_inlay = { git = \"https://example.test/inlay\", rev = \"0123abcd\" }";
    assert_has(&text, dependency);
    assert!(!text.contains("secret") && !text.contains("ada:"), "{text}");

    let flags = ["--git", "ssh://git:secret@example.test/fork"];
    let text = new_when_installed_from(source, &flags).unwrap();
    assert_has(
        &text,
        "leptos_inlay = { git = \"ssh://git@example.test/fork\" }",
    );
}

#[test]
fn an_install_from_an_archive_asks_for_a_flag() {
    let source = "path+file:///unpacked/cargo-inlay-0.1.0";
    let said = new_when_installed_from(source, &[]).unwrap_err();
    assert_has(&said, "pass `--git URL` or `--path DIR`");

    let checkout = concat!(env!("CARGO_MANIFEST_DIR"), "/../..");
    let text = new_when_installed_from(source, &["--path", checkout]).unwrap();
    assert_has(&text, "shared/inlay\" }");
}

#[test]
fn a_new_shell_has_every_variable_that_a_workbench_has() {
    let folder = Folder::new();
    new(&folder, "", &["--shell", "site"]).unwrap();
    let workbench = concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/../workbench/browser/theme.css"
    );
    for line in fs::read_to_string(workbench).unwrap().lines() {
        if let Some((variable, _)) = line.split_once(':').filter(|_| line.starts_with("  --")) {
            assert_has(&folder.read("site/theme.css"), &format!("{variable}:"));
        }
    }
}
