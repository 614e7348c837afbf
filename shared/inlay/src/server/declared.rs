//! What a remote's Cargo.toml declares, for the workbench and tests. A shell has it from the release.

use std::{
    collections::BTreeSet,
    fs,
    path::{Path, PathBuf},
};

use leptos_inlay_protocol::{Route, Runs, Uses, text};
use serde::Deserialize;

use crate::contract::RemoteProps;

/// The keys of `[package.metadata]` that change how a remote is run.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Declared {
    cookies: BTreeSet<String>,
    /// Where it runs.
    pub runs: Runs,
    /// The paths of the site that it answers itself.
    pub routes: Vec<Route>,
    /// Its `style-file`, from `[package.metadata.leptos]`.
    #[serde(skip)]
    pub style_file: Option<PathBuf>,
    /// Its `tailwind-input-file`, from the same.
    #[serde(skip)]
    pub tailwind_input_file: Option<PathBuf>,
}

impl Declared {
    /// Reads them for the crate that has this component. One that has been moved declares nothing.
    pub fn of<P: RemoteProps>() -> Result<Self, String> {
        let file = P::FOLDER.map(|folder| Path::new(folder).join("Cargo.toml"));
        let Some(file) = file.filter(|file| file.exists()) else {
            return Ok(Self::default());
        };
        Self::read(&file).map_err(|cause| format!("{}: {cause}", file.display()))
    }

    fn read(file: &Path) -> Result<Self, Box<dyn std::error::Error>> {
        let manifest = toml::Value::Table(text::decode(&fs::read(file)?)?.parse()?);
        let metadata = |tool| {
            let mut keys = ["package", "metadata", tool].into_iter();
            keys.try_fold(&manifest, |table, key| table.get(key))
        };
        let own = metadata("inlay").cloned();
        let declared: Option<Self> = own.map(toml::Value::try_into).transpose()?;
        let path = |key| Some(file.with_file_name(metadata("leptos")?.get(key)?.as_str()?));
        let declared = Self {
            style_file: path("style-file"),
            tailwind_input_file: path("tailwind-input-file"),
            ..declared.unwrap_or_default()
        };
        declared.uses().check()?;
        Ok(declared)
    }

    /// What it may use.
    pub fn uses(&self) -> Uses {
        Uses::everything(self.cookies.clone())
    }
}
