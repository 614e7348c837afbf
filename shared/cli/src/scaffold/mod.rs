//! Makes a new remote or shell from the templates.

mod changes;
mod names;
mod origin;
mod ports;
mod template;
mod workspace;

use std::path::{Component, Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use leptos_inlay_protocol::Name;
use toml_edit::Value;

pub(crate) use origin::CrateOrigin;
pub(crate) use template::Kind;

use crate::support::settings;
use changes::Changes;
use template::{ALONE, STYLERS, Values};
use workspace::Workspace;

/// Makes the project, and returns its path relative to `here`. `origin` is the user's choice, if any.
pub(crate) fn create(
    here: &Path,
    name: &Name,
    kind: Kind,
    origin: Option<CrateOrigin>,
) -> Result<PathBuf> {
    let workspace = Workspace::around(here)?;
    let workspace = workspace.as_ref();
    let folder = match (workspace, kind) {
        (Some(workspace), Kind::Remote { .. }) => workspace.root.join("remotes").join(&**name),
        (Some(workspace), Kind::Shell) => workspace.root.join(&**name),
        (None, _) => here.join(&**name),
    };
    let shown = relative(here, &folder);
    ensure!(
        folder.symlink_metadata().is_err(),
        "{} already exists: choose another name",
        shown.display()
    );
    names::check(name, workspace)?;

    let root = workspace.map_or(&folder, |workspace| &workspace.root);
    let registry = settings::registry(&folder).ok();
    let mut values = Values::new(name);
    values.set("stylers", if kind.has_stylers() { STYLERS } else { "" });
    let port = ports::choose(name, &folder, workspace)?;
    values.set("port", port);
    values.set("reload-port", port + 1);
    let location = registry
        .clone()
        .unwrap_or_else(|| root.join(".inlay/registry").into());
    let written = match location.folder() {
        Some(registry) => with_slashes(&relative(&folder, registry))?,
        None => location.identity(),
    };
    values.set("registry", Value::from(written));
    let origin = choose_origin(origin, workspace)?;
    for package in kind.inlay_crates() {
        values.set(package, origin.dependency(package)?);
    }

    let mut changes = Changes::new(&folder);
    let mut manifest = values.fill(kind.manifest());
    let needs = values.fill(kind.workspace());
    match workspace {
        Some(workspace) => workspace.admit(&folder, &needs, &mut changes)?,
        None => {
            manifest = format!("{manifest}\n{needs}\n{ALONE}");
            changes.write(folder.join("Cargo.lock"), template::lock_file());
        }
    }
    changes.write(folder.join("Cargo.toml"), manifest);
    for (path, text) in kind.files() {
        changes.write(folder.join(path), values.fill(text));
    }
    if kind == Kind::Shell || registry.is_none() {
        changes.write(folder.join("inlay.toml"), values.fill(kind.settings()));
    }
    if kind.has_stylers() {
        workspace::allow_stylers(root, &mut changes)?;
    }
    changes.apply()?;
    Ok(shown)
}

/// A workspace that already depends on Inlay keeps that origin: two copies would not share their types.
fn choose_origin(
    chosen: Option<CrateOrigin>,
    workspace: Option<&Workspace>,
) -> Result<CrateOrigin> {
    match (chosen, workspace.and_then(Workspace::crate_origin)) {
        (Some(_), Some(_)) => bail!(
            "this workspace already takes `leptos_inlay` from the place that its Cargo.toml \
             names: change it there, and leave out `--git` and `--path`"
        ),
        (Some(origin), None) | (None, Some(origin)) => Ok(origin),
        (None, None) => CrateOrigin::of_this_command(),
    }
}

/// The relative path from one absolute path to another.
fn relative(from: &Path, to: &Path) -> PathBuf {
    let pairs = from.components().zip(to.components());
    let shared = pairs.take_while(|(a, b)| a == b).count();
    if shared == 0 {
        return to.to_owned();
    }
    let up = from.components().skip(shared).map(|_| Component::ParentDir);
    up.chain(to.components().skip(shared)).collect()
}

/// A path with forward slashes, for a TOML file that must work on any system.
fn with_slashes(path: &Path) -> Result<String> {
    let text = path.to_str();
    let text = text.with_context(|| format!("{} is not UTF-8: rename it", path.display()))?;
    Ok(text.replace(std::path::MAIN_SEPARATOR, "/"))
}
