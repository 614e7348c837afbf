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

use crate::{Error, bundle::Bundle};

/// The file that `url` names, unless it is absolute or points into the page.
pub(crate) fn local_file(url: &str, folder: &Path) -> Option<PathBuf> {
    let path = url.split(['?', '#']).next()?;
    let has_scheme = path.split('/').next()?.contains(':');
    let is_relative = !(path.is_empty() || path.starts_with('/') || has_scheme);
    is_relative.then(|| folder.join(&*percent_decode_str(path).decode_utf8_lossy()))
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
        let Some(path) = local_file(&url.url, self.folder) else {
            return Ok(());
        };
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
