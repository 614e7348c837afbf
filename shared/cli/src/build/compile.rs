//! Has Cargo compile a crate to wasm.

use std::{
    fs,
    io::{self, BufRead, BufReader, IsTerminal, Read},
    path::PathBuf,
    process::{Command, Stdio},
    thread,
};

use anyhow::{Context, Result, bail, ensure};
use cargo_metadata::Message;
use leptos_inlay_protocol::Version;

use crate::{
    build::{dependencies::Dependencies, leptos_version, profile, rustflags},
    seams::{
        cargo::{failed_crate, is_noise, keep_builds_apart},
        lazy_routes, split,
    },
    support::{
        folder,
        package::{self, Package},
        progress::Step,
        toolchain,
    },
};

/// What a crate is compiled into.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Product {
    /// A remote's code for the browser.
    Bundle,
    /// A remote's code for the sandbox.
    ServerModule,
    /// A shell's code for the browser, which has none of a remote's exports.
    ShellBundle,
}

impl Product {
    fn is_server(self) -> bool {
        self == Self::ServerModule
    }

    fn feature(self, package: &Package) -> &'static str {
        if self.is_server() {
            package.server_feature()
        } else {
            "hydrate"
        }
    }

    /// rustc's flags for the crate itself, and for none of its dependencies.
    fn flags(self, has_lazy_functions: bool) -> impl Iterator<Item = &'static str> {
        // Hydration may have to wait for a lazy function, and splitting needs the relocations.
        let lazy = ["--cfg=inlay_lazy", "-Clink-arg=--emit-relocs"];
        let release = (self != Self::ShellBundle).then_some("--cfg=inlay_release");
        release
            .into_iter()
            .chain(lazy.into_iter().filter(move |_| has_lazy_functions))
    }

    /// Completes "Building NAME for the …".
    fn place(self) -> &'static str {
        match self {
            Self::Bundle | Self::ShellBundle => "browser",
            Self::ServerModule => "server",
        }
    }
}

#[derive(Default)]
pub(crate) struct Compiled {
    pub(crate) wasm: Vec<u8>,
    /// The `OUT_DIR` of the crate's build script.
    pub(crate) out_dir: Option<PathBuf>,
    /// Whether Leptos's feature `islands` is on.
    pub(crate) has_islands: bool,
    /// The version of wasm-bindgen that is linked in.
    pub(crate) bindgen: Option<Version>,
}

pub(crate) fn compile(package: &Package, product: Product) -> Result<Compiled> {
    // Only a build shows whether there are lazy functions. Going by the last one saves a second.
    let mark = package.cache.join(&package.name).join("lazy");
    let is_expected = !product.is_server() && mark.exists();
    let compiled = run_cargo(package, product, is_expected)?;
    let has_lazy_functions = split::is_needed(&compiled.wasm);
    if product.is_server() || has_lazy_functions == is_expected {
        return Ok(compiled);
    }
    match has_lazy_functions {
        true => folder::write(&mark, b"")?,
        false => {
            fs::remove_file(&mark).with_context(|| format!("cannot remove {}", mark.display()))?
        }
    }
    run_cargo(package, product, has_lazy_functions)
}

fn run_cargo(package: &Package, product: Product, has_lazy_functions: bool) -> Result<Compiled> {
    let (name, feature) = (&package.name, product.feature(package));
    ensure!(
        feature.contains('/') || package.features.iter().any(|known| known == feature),
        "`{name}` has no `{feature}` feature: add `{feature} = [\"leptos_inlay/{feature}\"]` \
         under [features] in its Cargo.toml"
    );
    toolchain::ensure_target(&package.folder)?;
    leptos_version::check(package, feature)?;

    let step = Step::start("Building", format!("{name} for the {}", product.place()));
    let mut cargo = command(package, product)
        .arg("--")
        .args(product.flags(has_lazy_functions))
        .spawn()
        .context("cannot run cargo")?;
    let pipes = cargo.stdout.take().zip(cargo.stderr.take());
    let (messages, log) = pipes.context("cannot read cargo's output")?;
    let (compiled, failed) = thread::scope(|scope| {
        let failed = scope.spawn(|| relay(log, &step));
        let compiled = read_messages(messages, package, &step).inspect_err(|_| drop(cargo.kill()));
        (compiled, failed.join().unwrap_or_default())
    });
    let (status, compiled) = (cargo.wait()?, compiled?);
    if !status.success() {
        let dependencies = product.is_server().then(|| Dependencies::of(package, None));
        let advice = dependencies.and_then(|it| it.ok()?.advice(&failed));
        let advice = advice.map(|it| format!("\n{it}")).unwrap_or_default();
        bail!(
            "cannot compile `{name}` for the {}: see above{advice}",
            product.place()
        );
    }
    ensure!(
        !compiled.wasm.is_empty(),
        "cargo made no wasm file for `{name}`"
    );
    Ok(compiled)
}

fn command(package: &Package, product: Product) -> Command {
    let mut cargo = package::cargo(&package.folder);
    cargo
        .args([
            "rustc",
            "--package",
            &package.name,
            "--lib",
            "--crate-type",
            "cdylib",
        ])
        .args(["--target", toolchain::TARGET, "--profile", "inlay"])
        .args([
            "--no-default-features",
            "--features",
            product.feature(package),
        ])
        .args(["--message-format", "json-render-diagnostics"])
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    cargo.args(profile::arguments(product.is_server()));
    keep_builds_apart(&mut cargo);
    rustflags::remap_paths(&mut cargo, package);
    if let Some(copy) = lazy_routes::path_override(package).filter(|_| product.is_server()) {
        let paths = toml::Value::from(vec![copy.to_string_lossy().into_owned()]);
        cargo.arg("--config").arg(format!("paths={paths}"));
    }
    if io::stderr().is_terminal() {
        cargo.args(["--color", "always"]);
    }
    cargo
}

/// Prints Cargo's log, and returns the names of the crates that failed to build.
fn relay(log: impl Read, step: &Step) -> Vec<String> {
    let mut failed = Vec::new();
    for line in BufReader::new(log).split(b'\n').map_while(Result::ok) {
        let line = String::from_utf8_lossy(&line);
        if !is_noise(&line) {
            step.say(&line);
        }
        failed.extend(failed_crate(&line).map(str::to_owned));
    }
    failed
}

fn read_messages(messages: impl Read, package: &Package, step: &Step) -> Result<Compiled> {
    let mut compiled = Compiled::default();
    let mut crates = 0;
    for message in Message::parse_stream(BufReader::new(messages)) {
        match message? {
            Message::CompilerArtifact(artifact) => {
                toolchain::check_dependency(&artifact, package)?;
                if artifact.target.name == "wasm_bindgen" {
                    // A package id ends in `#name@version` or `#version`.
                    let version = artifact.package_id.repr.rsplit(['@', '#']).next();
                    compiled.bindgen = version.and_then(|it| it.parse().ok());
                }
                compiled.has_islands |= artifact.target.name == "leptos"
                    && artifact.features.iter().any(|it| it == "islands");
                if !artifact.fresh && !artifact.target.is_custom_build() {
                    crates += 1;
                    step.detail(format!("{crates} crates compiled"));
                }
                let wasm = artifact
                    .filenames
                    .iter()
                    .find(|file| file.extension() == Some("wasm"));
                // Read at once: the next build of this crate writes the same path.
                if let Some(wasm) = wasm.filter(|_| artifact.package_id == package.id) {
                    compiled.wasm =
                        fs::read(wasm).with_context(|| format!("cannot read {wasm}"))?;
                }
            }
            Message::BuildScriptExecuted(script) if script.package_id == package.id => {
                compiled.out_dir = Some(script.out_dir.into());
            }
            _ => {}
        }
    }
    Ok(compiled)
}
