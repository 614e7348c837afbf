//! Gathers a remote's styles into its one scoped sheet.

use std::path::{Path, PathBuf};

use anyhow::Result;
use leptos_inlay_css::{Public, Scope, Sheet, Source};
use leptos_inlay_protocol::{Blob, Files, Name};

use crate::{
    build::{preprocessors, stylers::Findings},
    support::{package::Package, progress},
};

/// `out_dir` is where the crate's build script wrote.
pub(crate) fn build(
    package: &Package,
    out_dir: Option<&Path>,
    stylers: &Findings,
    name: &Name,
) -> Result<Sheet> {
    let mut sources = leptos_inlay_css::sources_of_crate(&package.folder, out_dir)?;
    let is_generated = |source: &Source| matches!(source, Source::Text { .. });
    if stylers.has_styles && !sources.iter().any(is_generated) {
        progress::warn(format!(
            "stylers' rules are missing from `{name}`: have its build.rs call `stylers::build` \
             with the path OUT_DIR/stylers.css"
        ));
    }
    let settings = &package.cargo_leptos;
    let inputs = settings
        .style_file
        .iter()
        .chain(&settings.tailwind_input_file);
    let inputs = Vec::from_iter(inputs.map(PathBuf::as_path));
    let public = Public {
        folder: settings.assets_dir.clone(),
        pkg: settings.pkg().to_owned(),
    };
    leptos_inlay_css::add_served(
        &mut sources,
        &inputs,
        preprocessors::sheets(settings)?,
        &public,
    );
    let sheet = leptos_inlay_css::build(&sources, Scope::Remote(name))?;
    sheet.warnings.iter().for_each(progress::warn);
    Ok(sheet)
}

/// Makes a sheet part of a release, and returns its scope.
pub(crate) fn attach(sheet: Sheet, files: &mut Files, blobs: &mut Vec<Blob>) -> String {
    if !sheet.css.is_empty() {
        let css = Blob::new(sheet.css, "css");
        files.sheet = Some(css.file.clone());
        files
            .assets
            .extend(sheet.assets.iter().map(|asset| asset.file.clone()));
        blobs.extend(sheet.assets.into_iter().chain([css]));
    }
    sheet.scope
}
