use std::path::PathBuf;

use anyhow::{Context, Result};

use crate::{
    package::Package,
    progress::{self, Step},
    release,
    settings::RegistryArgument,
};

/// Build remotes and make them live in a registry
#[derive(clap::Args)]
pub(crate) struct Publish {
    /// The folder of each remote's crate
    #[arg(value_name = "DIR", default_value = ".")]
    folders: Vec<PathBuf>,
    #[command(flatten)]
    registry: RegistryArgument,
}

impl Publish {
    #[tokio::main(flavor = "current_thread")]
    pub(crate) async fn run(self) -> Result<()> {
        let packages = Package::find_all(&self.folders)?;
        let registry = match &packages[..] {
            [only] => self.registry.or_that_of(&only.folder)?.open()?,
            _ => self.registry.open()?,
        };

        for package in packages {
            let release = release::build(&package)?;
            let name = release.manifest.name();
            let step = Step::start("Publishing", name);
            let revision = registry
                .publish(&release)
                .await
                .with_context(|| format!("cannot publish `{name}`"))?;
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
