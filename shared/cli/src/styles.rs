//! Gathers a remote's styles into its one scoped sheet.

use std::path::{Path, PathBuf};

use anyhow::Result;
use leptos_inlay_css::{Scope, Sheet, Source};
use leptos_inlay_protocol::Name;

use crate::{folder, progress, stylers::Findings};

/// `out_dir` is where the crate's build script wrote.
pub(crate) fn build(
    crate_folder: &Path,
    out_dir: Option<&Path>,
    stylers: &Findings,
    name: &Name,
) -> Result<Sheet> {
    let mut files = folder::files(&crate_folder.join("src"), "css")?;
    files.extend(existing(crate_folder.join("style.css")));
    // These come with stylers' output, bound to their class.
    files.retain(|file| !stylers.sheets.contains(file));
    let mut sources: Vec<_> = files.into_iter().map(Source::File).collect();

    match out_dir.and_then(|folder| existing(folder.join("stylers.css"))) {
        Some(path) => sources.push(Source::Text {
            css: folder::read_text(&path)?,
            name: path.display().to_string(),
            folder: crate_folder.to_owned(),
        }),
        None if stylers.has_styles => progress::warn(format!(
            "stylers' rules are missing from `{name}`: have its build.rs call `stylers::build` \
             with the path OUT_DIR/stylers.css"
        )),
        None => {}
    }
    let sheet = leptos_inlay_css::build(&sources, Scope::Remote(name))?;
    sheet.warnings.iter().for_each(progress::warn);
    Ok(sheet)
}

fn existing(path: PathBuf) -> Option<PathBuf> {
    path.is_file().then_some(path)
}
