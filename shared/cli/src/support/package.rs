//! The crate in a folder, as Cargo sees it.

use std::{
    collections::BTreeSet,
    env, fs,
    path::{self, Path, PathBuf},
    process::Command,
};

use anyhow::{Context, Result, anyhow, ensure};
use cargo_metadata::{Metadata, MetadataCommand, PackageId};
use leptos_inlay_protocol::{Config, Route, Runs, Uses, Version, text};
use leptos_inlay_registry::vendor::Needs;
use serde::Deserialize;

use super::cargo_leptos::CargoLeptos;

pub(crate) struct Package {
    /// As the user wrote it, which keeps the paths in messages short.
    pub(crate) folder: PathBuf,
    pub(crate) id: PackageId,
    pub(crate) name: String,
    pub(crate) version: Version,
    pub(crate) features: Vec<String>,
    pub(crate) workspace: PathBuf,
    /// Cargo's target folder.
    pub(crate) target: PathBuf,
    /// What the command remembers of builds. It lies beside Cargo's own records, and is shared as they are.
    pub(crate) cache: PathBuf,
    pub(crate) service: Option<ServiceBin>,
    pub(crate) vendors: Needs,
    pub(crate) budget_kb: Option<u32>,
    pub(crate) cookies: BTreeSet<String>,
    pub(crate) runs: Runs,
    pub(crate) routes: Vec<Route>,
    pub(crate) config: Config,
    pub(crate) cargo_leptos: CargoLeptos,
}

/// The binary that runs a remote as a service.
pub(crate) struct ServiceBin {
    pub(crate) name: String,
    pub(crate) features: Vec<String>,
}

/// `[package.metadata.inlay]`
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Options {
    service: Option<String>,
    vendors: Needs,
    budget_kb: Option<u32>,
    cookies: BTreeSet<String>,
    runs: Runs,
    routes: Vec<Route>,
    settings: BTreeSet<String>,
    upstreams: BTreeSet<String>,
}

impl Options {
    fn read(table: serde_json::Value) -> Result<Self, String> {
        let options: Option<Self> = serde_json::from_value(table)
            .map_err(|error| text::with_suggestion(&error.to_string()))?;
        let options = options.unwrap_or_default();
        Uses::everything(options.cookies.clone()).check()?;
        if options.runs == Runs::Browser
            && (options.service.is_some()
                || !options.cookies.is_empty()
                || !options.routes.is_empty()
                || !options.settings.is_empty()
                || !options.upstreams.is_empty())
        {
            return Err(
                "`service`, `cookies`, `routes`, `settings` and `upstreams` are for server code, which a \
                 remote that runs in the browser has none of: take them out, or `runs`"
                    .to_owned(),
            );
        }
        if options.runs == Runs::Server && !options.vendors.is_empty() {
            return Err(
                "`vendors` are for code in the browser, which a remote that runs on the server has \
                 none of: take them out, or `runs`"
                    .to_owned(),
            );
        }
        Ok(options)
    }
}

impl Package {
    /// The folder that releases are written to.
    pub(crate) fn releases(&self) -> PathBuf {
        self.target.join("inlay-releases")
    }

    /// The feature that builds the server half. An app that runs only in the browser may lack `ssr`.
    pub(crate) fn server_feature(&self) -> &'static str {
        if self.runs == Runs::Browser && !self.features.iter().any(|it| it == "ssr") {
            "leptos_inlay/ssr"
        } else {
            "ssr"
        }
    }

    pub(crate) fn find(folder: &Path) -> Result<Self> {
        let manifest = fs::canonicalize(folder.join("Cargo.toml")).with_context(|| {
            format!(
                "name the folder of a crate: {} has no Cargo.toml",
                folder.display()
            )
        })?;
        let metadata = metadata(folder, &["--no-deps"])?;
        let package = metadata
            .packages
            .into_iter()
            .find(|package| {
                fs::canonicalize(&package.manifest_path).is_ok_and(|path| path == manifest)
            })
            .with_context(|| {
                format!(
                    "{} is a workspace, not a crate: name a remote's folder",
                    manifest.display()
                )
            })?;
        let options = Options::read(package.metadata["inlay"].clone())
            .map_err(|cause| anyhow!(cause))
            .with_context(|| {
                format!(
                    "cannot read [package.metadata.inlay] in {}",
                    manifest.display()
                )
            })?;
        let service = options.service.map(|name| {
            let bin = package
                .targets
                .iter()
                .find(|target| target.is_bin() && target.name == name);
            let bin = bin.with_context(|| {
                format!(
                    "{} has no [[bin]] `{name}` to be its `service`",
                    manifest.display()
                )
            })?;
            anyhow::Ok(ServiceBin {
                name,
                features: bin.required_features.clone(),
            })
        });
        let workspace = (
            &metadata.workspace_metadata["leptos"],
            metadata.workspace_root.as_std_path(),
        );
        let cargo_leptos = CargoLeptos::read(
            &package.name,
            (&package.metadata["leptos"], folder),
            workspace,
        )
        .with_context(|| {
            format!(
                "cannot read the settings for cargo-leptos of {}",
                manifest.display()
            )
        })?;
        let builds = metadata
            .build_directory
            .as_ref()
            .unwrap_or(&metadata.target_directory);
        Ok(Self {
            cache: builds.join("inlay-cache").into(),
            cargo_leptos,
            routes: options.routes,
            config: Config {
                settings: options.settings,
                upstreams: options.upstreams,
            },
            service: service.transpose()?,
            vendors: options.vendors,
            budget_kb: options.budget_kb,
            cookies: options.cookies,
            runs: options.runs,
            folder: folder.to_owned(),
            id: package.id,
            name: package.name.to_string(),
            version: package.version,
            features: package.features.into_keys().collect(),
            workspace: metadata.workspace_root.into(),
            target: metadata.target_directory.into(),
        })
    }
}

/// Runs `cargo metadata` for the Cargo.toml in `folder`.
pub(crate) fn metadata(folder: &Path, flags: &[&str]) -> Result<Metadata> {
    let output = cargo(folder)
        .args(["metadata", "--format-version", "1"])
        .args(flags)
        .output()
        .context("cannot run cargo")?;
    ensure!(
        output.status.success(),
        "cargo cannot read {}:\n{}",
        path::absolute(folder.join("Cargo.toml"))?.display(),
        String::from_utf8_lossy(&output.stderr).trim_end()
    );
    Ok(MetadataCommand::parse(String::from_utf8_lossy(
        &output.stdout,
    ))?)
}

/// Cargo, run in `folder` so that the crate's own configuration applies.
pub(crate) fn cargo(folder: &Path) -> Command {
    let mut command = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
    command.current_dir(folder);
    // A relative path is relative to the user's folder, not to the crate's.
    if let Some(Ok(target)) = env::var_os("CARGO_TARGET_DIR").map(path::absolute) {
        command.env("CARGO_TARGET_DIR", target);
    }
    command
}
