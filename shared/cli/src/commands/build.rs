use std::path::PathBuf;

use anyhow::Result;

use crate::{folder, package::Package, progress, release};

/// Build remotes into releases, without publishing them
#[derive(clap::Args)]
pub(crate) struct Build {
    /// The folder of each remote's crate
    #[arg(value_name = "DIR", default_value = ".")]
    folders: Vec<PathBuf>,
}

impl Build {
    pub(crate) fn run(self) -> Result<()> {
        for package in Package::find_all(&self.folders)? {
            let release = release::build(&package)?;
            let out = package
                .target
                .join("inlay-releases")
                .join(&**release.manifest.name());
            folder::replace(
                &out,
                "manifest.json",
                &release.manifest_json(),
                &release.blobs,
            )?;
            progress::done("Built", release::summary(&release));
            progress::done("Wrote", out.display());
        }
        Ok(())
    }
}
