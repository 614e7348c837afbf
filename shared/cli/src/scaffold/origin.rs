//! Where a new project takes Inlay's crates from.

use std::{
    env, fs,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result};
use toml_edit::InlineTable;
use url::Url;

use super::with_slashes;
use crate::support::progress;

pub(crate) enum CrateOrigin {
    /// The keys of a dependency that are the same for every crate, such as `git` and `rev`.
    Keys(InlineTable),
    /// The folder in which the crates lie side by side: as a manifest would name it, and in full.
    Folder { written: PathBuf, full: PathBuf },
}

impl CrateOrigin {
    pub(crate) fn git(url: &str) -> Result<Self> {
        let url = Url::parse(url).context(
            "`--git` takes a URL, such as https://HOST/PATH, ssh://git@HOST/PATH or file:///PATH",
        )?;
        Ok(Self::Keys(git_keys(url)))
    }

    /// A checkout of Inlay, or a folder of its unpacked archives.
    pub(crate) fn folder(folder: &Path) -> Result<Self> {
        [folder.join("shared"), folder.to_owned()]
            .into_iter()
            .filter_map(|folder| fs::canonicalize(folder).ok())
            .find(|folder| crate_in(folder, "leptos_inlay").is_some())
            .map(|full| Self::Folder {
                written: full.clone(),
                full,
            })
            .with_context(|| {
                format!(
                    "{} does not hold Inlay's crates: give `--path` a checkout of Inlay",
                    folder.display()
                )
            })
    }

    pub(super) fn of_this_command() -> Result<Self> {
        // `cargo xtask dist` says which commit an archive was built from.
        let record = option_env!("INLAY_SOURCE").map(str::to_owned);
        let origin = match record.or_else(install_record) {
            Some(record) => Self::from_record(&record),
            None => Self::from_checkout(Path::new(env!("CARGO_MANIFEST_DIR"))),
        };
        origin.context(
            "cannot tell where Inlay's crates are, since this command does not come from a git \
             URL or from a checkout that is still there: pass `--git URL` or `--path DIR`",
        )
    }

    /// Reads `git+URL?branch=NAME#COMMIT` or `path+URL`.
    fn from_record(record: &str) -> Option<Self> {
        let (kind, url) = record.split_once('+')?;
        let mut url = Url::parse(url).ok()?;
        if kind != "git" {
            return Self::from_checkout(&url.to_file_path().ok()?);
        }
        let commit = url.fragment()?.to_owned();
        url.set_fragment(None);
        url.set_query(None);
        let mut keys = git_keys(url);
        keys.insert("rev", commit.into());
        Some(Self::Keys(keys))
    }

    fn from_checkout(own_crate: &Path) -> Option<Self> {
        let checkout = own_crate.ancestors().nth(2)?;
        // Cargo marks the checkouts in its cache, which it may delete at any time.
        if !own_crate.ends_with("shared/cli") || checkout.join(".cargo-ok").exists() {
            return None;
        }
        Self::folder(checkout).ok()
    }

    /// The value of `package` under `[workspace.dependencies]`.
    pub(super) fn dependency(&self, package: &str) -> Result<InlineTable> {
        match self {
            Self::Keys(keys) => Ok(keys.clone()),
            Self::Folder { written, full } => {
                let folder = crate_in(full, package).with_context(|| {
                    format!(
                        "{} lacks the crate `{package}`: put it there",
                        full.display()
                    )
                })?;
                let path = with_slashes(&written.join(folder))?;
                Ok(InlineTable::from_iter([("path", path)]))
            }
        }
    }
}

/// The name of a crate's folder, as in a checkout or as in its archive.
fn crate_in(folder: &Path, package: &str) -> Option<String> {
    let in_checkout = match package {
        "leptos_inlay_axum" => "server",
        other => other.rsplit('_').next()?,
    };
    let in_archive = format!("{package}-{}", env!("CARGO_PKG_VERSION"));
    [in_checkout.to_owned(), in_archive]
        .into_iter()
        .find(|name| folder.join(name).join("Cargo.toml").is_file())
}

/// A manifest gets committed, so it must hold no password or token.
fn git_keys(mut url: Url) -> InlineTable {
    let given = url.clone();
    // These fail only for URLs that cannot have credentials.
    let _ = url.set_password(None);
    if !url.scheme().contains("ssh") {
        let _ = url.set_username("");
    }
    if url != given {
        progress::warn(format!(
            "the credentials of {url} are left out: give them to git's credential helper"
        ));
    }
    InlineTable::from_iter([("git", url.as_str())])
}

/// The source that `cargo install` noted for this program, as `"NAME VERSION (SOURCE)" = […]`.
fn install_record() -> Option<String> {
    let program = fs::canonicalize(env::current_exe().ok()?).ok()?;
    let records = fs::read_to_string(program.ancestors().nth(2)?.join(".crates.toml")).ok()?;
    let records: toml::Table = records.parse().ok()?;
    records.get("v1")?.as_table()?.keys().find_map(|key| {
        let rest = key.strip_prefix(concat!(env!("CARGO_PKG_NAME"), " "))?;
        Some(rest.split_once(" (")?.1.strip_suffix(')')?.to_owned())
    })
}
