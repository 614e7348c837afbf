//! Turns the files that `url()`s name into assets.

use std::{
    fs,
    path::{Path, PathBuf},
};

use leptos_inlay_protocol::Blob;
use lightningcss::{
    values::url::Url,
    visitor::{VisitTypes, Visitor},
};
use percent_encoding::percent_decode_str;

use crate::{Error, Public, bundle::Bundle};

/// The file that `url` names, unless it is hosted or points into the page. A relative URL is first
/// taken to be from the sheet's own `folder`, and then from where cargo-leptos would serve the sheet.
pub(crate) fn file_at(url: &str, folder: &Path, public: Option<&Public>) -> Option<PathBuf> {
    let path = url.split(['?', '#']).next()?;
    let has_scheme = path.split('/').next()?.contains(':');
    if path.is_empty() || path.starts_with("//") || has_scheme {
        return None;
    }
    let path = percent_decode_str(path).decode_utf8_lossy();
    let beside = (!path.starts_with('/')).then(|| folder.join(&*path));
    let served = public.and_then(|it| Some(it.folder.as_ref()?.join(it.path_of(&path))));
    let mut files = beside.iter().chain(&served);
    files.find(|it| it.is_file()).cloned().or(beside)
}

impl Public {
    /// Where on the site a sheet's URL leads, without the first slash.
    fn path_of(&self, path: &str) -> String {
        let start = if path.starts_with('/') { "" } else { &self.pkg };
        let mut parts = Vec::new();
        for part in start.split('/').chain(path.split('/')) {
            match part {
                "" | "." => {}
                ".." => drop(parts.pop()),
                part => parts.push(part),
            }
        }
        parts.join("/")
    }
}

/// Adds the assets of the sheet `name` to a bundle, and points its URLs at them.
pub(crate) struct Collector<'a> {
    pub(crate) name: &'a str,
    pub(crate) folder: &'a Path,
    pub(crate) bundle: &'a mut Bundle,
}

impl<'i> Visitor<'i> for Collector<'_> {
    type Error = Error;

    // Asked for URLs alone, lightningcss skips those in `image-set()`.
    fn visit_types(&self) -> VisitTypes {
        VisitTypes::all()
    }

    fn visit_url(&mut self, url: &mut Url<'i>) -> Result<(), Error> {
        let public = self.bundle.public.as_ref();
        let Some(path) = file_at(&url.url, self.folder, public) else {
            return Ok(());
        };
        // cargo-leptos does not look, and the sheets of libraries often name files that no page uses.
        if let Some(public) = public.filter(|_| !path.is_file()) {
            let (place, served) = (
                format!("{}:{}", self.name, url.loc.line),
                public.path_of(&url.url),
            );
            let warning = format!(
                "{place}: {:?} is no file beside the sheet or in `assets-dir`",
                &*url.url
            );
            url.url = format!("/{served}").into();
            self.bundle.warnings.push(warning);
            return Ok(());
        }
        let bytes = fs::read(&path).map_err(|error| {
            Error::new(
                format!("{}:{}", self.name, url.loc.line),
                format!(
                    "cannot read {}: {error}; add the file or mend the url()",
                    path.display()
                ),
            )
        })?;
        let blob = Blob::new(
            bytes,
            &path.extension().unwrap_or_default().to_string_lossy(),
        );
        let fragment = url.url.find('#').map_or("", |start| &url.url[start..]);
        url.url = format!("{}{fragment}", blob.file.name).into();

        if self
            .bundle
            .assets
            .iter()
            .all(|asset| asset.file != blob.file)
        {
            self.bundle.assets.push(blob);
        }
        self.bundle.note_input(&path);
        Ok(())
    }
}
