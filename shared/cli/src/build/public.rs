//! Adds the files of a crate's `assets-dir` to its release.

use std::{collections::BTreeSet, fs, path::Path};

use anyhow::{Context, Result, anyhow, ensure};
use leptos_inlay_protocol::{Blob, Files, limit};
use memchr::memmem;
use walkdir::WalkDir;

use crate::support::{cargo_leptos::CargoLeptos, progress};

/// `code` is the remote's bundle, or else its server module.
pub(super) fn attach(
    settings: &CargoLeptos,
    code: &[u8],
    files: &mut Files,
    blobs: &mut Vec<Blob>,
) -> Result<()> {
    let mut public = match &settings.assets_dir {
        Some(folder) if folder.is_dir() => read(folder, settings.pkg())?,
        Some(folder) => {
            progress::warn(format!(
                "its `assets-dir`, {}, is missing, so it has no public files",
                folder.display()
            ));
            Vec::new()
        }
        None => Vec::new(),
    };
    // An app's own `<Stylesheet>` finds nothing to add there, since its slot has the styles, scoped.
    if memmem::find(code, format!("/{}/", settings.pkg()).as_bytes()).is_some() {
        public.push((settings.sheet_path(), Blob::new("", "css")));
    }
    let mut known = BTreeSet::from_iter(files.for_browsers().map(|it| it.name.clone()));
    for (path, blob) in public {
        files.public.insert(path, blob.file.name.clone());
        if known.insert(blob.file.name.clone()) {
            files.assets.push(blob.file.clone());
            blobs.push(blob);
        }
    }
    Ok(())
}

/// Each file, with its path on the site.
fn read(folder: &Path, pkg: &str) -> Result<Vec<(String, Blob)>> {
    let mut public = Vec::new();
    for entry in WalkDir::new(folder).follow_links(true).sort_by_file_name() {
        let entry = entry.context("cannot read its `assets-dir`")?;
        if entry.file_type().is_dir() {
            continue;
        }
        let (file, shown) = (entry.path(), entry.path().display());
        ensure!(
            entry.file_type().is_file(),
            "{shown} is not a file: take it out of `assets-dir`"
        );
        let parts = file
            .strip_prefix(folder)?
            .iter()
            .map(|part| Some(format!("/{}", part.to_str()?)));
        let path: Option<String> = parts.collect();
        let path = path.with_context(|| format!("the name of {shown} is not UTF-8: rename it"))?;
        let is_reserved = path == "/index.html"
            || ["_inlay", pkg]
                .iter()
                .any(|it| path.starts_with(&format!("/{it}/")));
        ensure!(
            !is_reserved,
            "{shown} would be served at {path}, which is Leptos's or Inlay's own: move it"
        );
        let size = entry.metadata()?.len().try_into().unwrap_or(usize::MAX);
        let fits = limit::PUBLIC_FILE.check(size);
        fits.map_err(|limit| {
            anyhow!("{shown} is too large: {limit}; serve it from a bucket or a CDN")
        })?;
        let bytes = fs::read(file).with_context(|| format!("cannot read {shown}"))?;
        public.push((
            path,
            Blob::new(
                bytes,
                &file.extension().unwrap_or_default().to_string_lossy(),
            ),
        ));
    }
    Ok(public)
}
