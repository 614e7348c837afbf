use std::path::PathBuf;

use anyhow::Result;
use leptos_inlay_registry::layout::assets_owner;

use crate::{layouts::LayoutFile, progress, settings::RegistryArgument};

/// Store the layouts in a file, in place of any with the same names
#[derive(clap::Args)]
pub(crate) struct Apply {
    /// A TOML file of layouts
    file: PathBuf,
    #[command(flatten)]
    registry: RegistryArgument,
}

impl Apply {
    #[tokio::main(flavor = "current_thread")]
    pub(crate) async fn run(self) -> Result<()> {
        let file = LayoutFile::read(&self.file)?;
        let registry = self.registry.open()?;
        let revision = registry
            .append(async |mut revision| -> Result<_> {
                for blob in file.apply(&mut revision, &registry).await? {
                    registry
                        .upload_asset(&assets_owner(), &blob.file, &blob.bytes)
                        .await?;
                }
                Ok(revision)
            })
            .await?;
        progress::done(
            "Applied",
            format!(
                "{}; live in revision {}",
                self.file.display(),
                revision.number
            ),
        );
        Ok(())
    }
}
