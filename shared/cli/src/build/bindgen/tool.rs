//! Finds the wasm-bindgen that can read a module, which is only the one that it was compiled with.

use std::{
    env, fs, mem,
    path::{Path, PathBuf},
    process::{Command, Stdio},
};

use anyhow::{Context, Result, ensure};
use leptos_inlay_protocol::Version;
use tempfile::TempDir;
use walrus::Module;
use wasm_bindgen_cli_support::Bindgen;

use crate::support::{package, progress, wasm};

/// wasm-bindgen's name for its output. A module imports its glue from `./app_bg.js`.
pub(super) const STEM: &str = "app";
const PROGRAM: &str = "wasm-bindgen";
/// Leptos 0.8.20 allows none that is older.
const OLDEST: Version = Version::new(0, 2, 108);

pub(crate) enum Tool {
    /// The library in this command, which a new project needs no other than.
    BuiltIn,
    Program(PathBuf),
}

impl Tool {
    /// `version` is that of the crate's lock file, if it depends on wasm-bindgen.
    pub(crate) fn find(version: Option<&Version>) -> Result<Self> {
        let built_in = wasm_bindgen_shared::version();
        let built_in = built_in.split(' ').next().unwrap_or_default();
        let Some(version) = version.filter(|it| it.to_string() != built_in) else {
            return Ok(Self::BuiltIn);
        };
        ensure!(
            *version >= OLDEST,
            "it uses wasm-bindgen {version}, and the oldest that works is {OLDEST}: run `cargo update`"
        );
        if has_version(Path::new(PROGRAM), version) {
            return Ok(Self::Program(PROGRAM.into()));
        }
        let cache = env::var_os("XDG_CACHE_HOME").map(PathBuf::from);
        let cache = cache.or_else(|| Some(env::home_dir()?.join(".cache")));
        let root = cache
            .with_context(|| {
                format!(
                    "there is no home folder to install wasm-bindgen {version} in: put it on PATH"
                )
            })?
            .join(format!("inlay/{PROGRAM}-{version}"));
        let program = root.join("bin").join(PROGRAM);
        if !has_version(&program, version) {
            install(version, &root)?;
        }
        Ok(Self::Program(program))
    }

    /// The folder with the glue, the bundle and its snippets. A split bundle keeps the exports that
    /// its chunks import.
    pub(super) fn files(&self, mut module: Module, is_split: bool) -> Result<TempDir> {
        let folder = tempfile::tempdir().context("cannot make a temporary folder")?;
        match self {
            Self::BuiltIn => built_in(module)?
                .keep_lld_exports(is_split)
                .generate(&folder)
                .context("wasm-bindgen failed")?,
            Self::Program(program) => {
                let input = folder.path().join("input.wasm");
                fs::write(&input, module.emit_wasm())?;
                let output = Command::new(program)
                    .args([
                        "--target=web",
                        "--no-typescript",
                        "--omit-default-module-path",
                    ])
                    .args(["--remove-producers-section", "--out-name", STEM])
                    .args(is_split.then_some("--keep-lld-exports"))
                    .arg("--out-dir")
                    .args([folder.path(), &input])
                    .output()
                    .with_context(|| format!("cannot run {}", program.display()))?;
                let log = String::from_utf8_lossy(&output.stderr);
                ensure!(
                    output.status.success(),
                    "wasm-bindgen failed: {}",
                    log.trim()
                );
            }
        }
        Ok(folder)
    }

    /// The module alone, with the names of its functions.
    pub(super) fn module(&self, module: Module) -> Result<Module> {
        if let Self::BuiltIn = self {
            let output = built_in(module)?.generate_output();
            return Ok(mem::take(output.context("wasm-bindgen failed")?.wasm_mut()));
        }
        let folder = self.files(module, false)?;
        wasm::parse(&fs::read(folder.path().join(format!("{STEM}_bg.wasm")))?)
    }
}

fn built_in(module: Module) -> Result<Bindgen> {
    let mut bindgen = Bindgen::new();
    bindgen
        .input_module(STEM, module)
        .web(true)?
        .typescript(false)
        .omit_default_module_path(true);
    Ok(bindgen)
}

fn has_version(program: &Path, version: &Version) -> bool {
    let output = Command::new(program).arg("--version").output();
    output.is_ok_and(|it| {
        let said = String::from_utf8_lossy(&it.stdout);
        said.split_whitespace().nth(1) == Some(&version.to_string())
    })
}

fn install(version: &Version, root: &Path) -> Result<()> {
    progress::done(
        "Installing",
        format!(
            "wasm-bindgen {version} in {}, once. One on PATH would save these minutes",
            root.display()
        ),
    );
    let status = package::cargo(Path::new("."))
        .args([
            "install",
            "wasm-bindgen-cli",
            "--bin",
            PROGRAM,
            "--locked",
            "--force",
        ])
        .args(["--version", &format!("={version}"), "--root"])
        .arg(root)
        // Its build is of no use to the team's, and the flags are for their own code.
        .env_remove("CARGO_TARGET_DIR")
        .env_remove("CARGO_BUILD_BUILD_DIR")
        .env_remove("RUSTFLAGS")
        .stdout(Stdio::null())
        .status()
        .context("cannot run cargo")?;
    ensure!(
        status.success(),
        "cannot install wasm-bindgen {version}, which the lock file names: see above, or put that \
         version's `{PROGRAM}` program on PATH"
    );
    Ok(())
}
