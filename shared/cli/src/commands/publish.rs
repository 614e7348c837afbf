use std::{env, path::PathBuf};

use anyhow::{Context, Result};
use leptos_inlay_registry::Registry;

use crate::{
    package::Package,
    progress::{self, Step},
    release, settings,
};

/// Build remotes and make them live in a registry
#[derive(clap::Args)]
pub(crate) struct Publish {
    /// The folder of each remote's crate
    #[arg(value_name = "DIR", default_value = ".")]
    folders: Vec<PathBuf>,
    /// The registry's folder [default: `registry` in the nearest inlay.toml]
    #[arg(long, value_name = "PATH")]
    registry: Option<PathBuf>,
}

impl Publish {
    pub(crate) fn run(self) -> Result<()> {
        let packages = Package::find_all(&self.folders)?;
        let folder = match self.registry {
            Some(folder) => folder,
            None => settings::registry(&env::current_dir()?)?,
        };
        let registry = Registry::open(&folder)?;
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()?;

        for package in packages {
            let release = release::build(&package)?;
            let name = release.manifest.name();
            let step = Step::start("Publishing", name);
            let revision = runtime
                .block_on(registry.publish(&release))
                .with_context(|| format!("cannot publish `{name}` to {}", folder.display()))?;
            drop(step);
            let summary = release::summary(&release);
            progress::done(
                "Published",
                format!("{summary}; live in revision {}", revision.number),
            );
        }
        Ok(())
    }
}
