//! Finds the registry in a shell's `inlay.toml`.

use std::{
    path::{Path, PathBuf},
    sync::mpsc,
    thread,
    time::Duration,
};

use anyhow::{Context, Result, anyhow};
use leptos_inlay_protocol::Name;
use leptos_inlay_registry::{Error as RegistryError, Location, Registry, team::Actor};
use serde::Deserialize;

use crate::{
    error::Error,
    support::{
        api::{Credential, Http},
        folder,
    },
};

const TOKEN: &str = "INLAY_TOKEN";
const OPEN_DEADLINE: Duration = Duration::from_secs(15);

/// The flags of every command that uses a registry.
#[derive(clap::Args)]
pub(crate) struct RegistryArgument {
    /// A folder, s3://BUCKET/PREFIX, or a shell's https://URL with INLAY_TOKEN [default: `registry` in the nearest inlay.toml]
    #[arg(
        long,
        env = "INLAY_REGISTRY",
        hide_env_values = true,
        value_name = "PATH"
    )]
    registry: Option<Location>,
    /// Act as this team, and so change only what it owns
    #[arg(long, env = "INLAY_TEAM", value_name = "NAME", id = "acting_team")]
    team: Option<Name>,
}

fn open(location: Location, token: &str, team: Option<Name>) -> Result<Registry, Error> {
    if let Some(url) = location.api() {
        let http = Http::new(url, Credential::find(url, token, team)?)?;
        return Ok(Registry::over(location, http));
    }
    // `publish` would make the folder, and succeed.
    let has_token = std::env::var_os(token).is_some_and(|it| !it.is_empty());
    if has_token && location.folder().is_some_and(|it| !it.exists()) {
        let remedy = format!("write a shell's URL with https://, or unset {token}");
        return Err(anyhow!("{token} is set, and there is no folder {location}: {remedy}").into());
    }
    // Resolving a path on a mount that hangs never returns.
    let (send, opened) = mpsc::channel();
    thread::spawn(move || send.send(Registry::open(location)).is_ok());
    let opened = opened.recv_timeout(OPEN_DEADLINE);
    let registry = opened.unwrap_or(Err(RegistryError::TimedOut(OPEN_DEADLINE)))?;
    Ok(match team {
        Some(team) => registry.acting_as(Actor::claiming(team)),
        None => registry,
    })
}

impl RegistryArgument {
    pub(crate) fn open(&self) -> Result<Registry, Error> {
        open(self.location()?, TOKEN, self.team.clone())
    }

    /// A second registry, which must not be sent the first one's token.
    pub(crate) fn open_source(&self, location: Location) -> Result<Registry, Error> {
        open(location, "INLAY_FROM_TOKEN", self.team.clone())
    }

    /// The team's credential, if a shell serves the registry.
    pub(crate) fn credential(&self) -> Result<Option<Credential>> {
        let location = self.location()?;
        let find = |url| Credential::find(url, TOKEN, self.team.clone());
        location.api().map(find).transpose()
    }

    fn location(&self) -> Result<Location> {
        match &self.registry {
            Some(location) => Ok(location.clone()),
            None => registry(&std::env::current_dir().context("there is no current folder")?),
        }
    }

    /// If neither a flag nor the current folder names a registry, takes the one nearest to the crate.
    pub(crate) fn fall_back_to_nearest(&mut self, crate_folder: &Path) -> Result<()> {
        if self.registry.is_none() && nearest(&std::env::current_dir()?).is_none() {
            self.registry = Some(registry(&std::path::absolute(crate_folder)?)?);
        }
        Ok(())
    }
}

/// Other keys are ignored here: the shell checks them.
#[derive(Deserialize)]
struct Settings {
    registry: Option<Location>,
}

/// The registry of the settings file that is nearest to `start`.
pub(crate) fn registry(start: &Path) -> Result<Location> {
    let file = nearest(start).with_context(|| {
        format!(
            "no registry is named: pass `--registry PATH`, or write `registry = \"PATH\"` \
                 in an inlay.toml in {} or a folder above it",
            start.display()
        )
    })?;
    let settings: Settings = toml::from_str(&folder::read_text(&file)?)
        .with_context(|| format!("cannot read {}", file.display()))?;
    let registry = settings.registry.with_context(|| {
        format!(
            "{} names no registry: pass `--registry PATH`, or add `registry = \"PATH\"` to it",
            file.display()
        )
    })?;
    Ok(registry.relative_to(file.parent().unwrap_or(start)))
}

fn nearest(start: &Path) -> Option<PathBuf> {
    start
        .ancestors()
        .flat_map(|folder| [folder.join("inlay.toml"), folder.join("shell/inlay.toml")])
        .find(|file| file.is_file())
}

#[cfg(test)]
mod tests {
    use super::registry;
    use crate::support::folder::write;

    #[test]
    fn the_nearest_file_wins_and_its_path_is_relative_to_it() {
        let root = tempfile::tempdir().unwrap();
        let (root, cart) = (root.path(), root.path().join("remotes/cart"));
        write(
            &root.join("shell/inlay.toml"),
            b"\xEF\xBB\xBFregistry = '../r'\r\nport = 1",
        )
        .unwrap();
        assert_eq!(registry(&cart).unwrap(), root.join("shell/../r").into());

        write(&root.join("inlay.toml"), b"registry = 'top'").unwrap();
        assert_eq!(registry(&cart).unwrap(), root.join("top").into());

        write(&cart.join("inlay.toml"), b"registry = 'own'").unwrap();
        assert_eq!(registry(&cart).unwrap(), cart.join("own").into());
    }

    #[test]
    fn each_failure_names_its_remedy_or_its_line() {
        let root = tempfile::tempdir().unwrap();
        let message = || format!("{:#}", registry(root.path()).unwrap_err());
        assert!(message().contains("pass `--registry PATH`, or write `registry = "));

        write(&root.path().join("inlay.toml"), b"port = 1").unwrap();
        assert!(message().contains("inlay.toml names no registry: pass `--registry PATH`, or add"));

        write(&root.path().join("inlay.toml"), b"\nregistry = 1").unwrap();
        assert!(
            message().contains("inlay.toml") && message().contains("line 2"),
            "{}",
            message()
        );
    }
}
