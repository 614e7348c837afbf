#[cfg(feature = "s3")]
mod s3;

use std::{
    fmt,
    path::{Path, PathBuf},
    sync::Arc,
};

use object_store::{ObjectStore, local::LocalFileSystem, prefix::PrefixStore};
use serde::Deserialize;

use crate::Error;

/// Where a registry is: a folder, or `s3://BUCKET/PREFIX`.
///
/// S3 takes its keys and options from the `AWS_*` variables. The URL's query overrides them, as in
/// `s3://sites/shop?region=eu-west-1`.
#[derive(Clone, PartialEq, Eq, Deserialize)]
#[serde(transparent)]
pub struct Location(PathBuf);

impl<T: Into<PathBuf>> From<T> for Location {
    fn from(written: T) -> Self {
        Self(written.into())
    }
}

impl Location {
    /// Resolves a relative path against `folder`. A URL is unchanged.
    #[doc(hidden)]
    #[must_use]
    pub fn relative_to(self, folder: &Path) -> Self {
        match self.url() {
            Some(_) => self,
            None => Self(folder.join(self.0)),
        }
    }

    /// The folder, or `None` for a bucket.
    #[doc(hidden)]
    pub fn folder(&self) -> Option<&Path> {
        self.url().is_none().then_some(&self.0)
    }

    /// Identifies the registry whatever the current folder: its URL, or its absolute path.
    #[doc(hidden)]
    pub fn identity(&self) -> String {
        let absolute = self
            .folder()
            .and_then(|folder| std::path::absolute(folder).ok());
        absolute
            .unwrap_or_else(|| self.0.clone())
            .display()
            .to_string()
    }

    /// Its URL, if it is a shell that serves a registry.
    #[doc(hidden)]
    pub fn api(&self) -> Option<&str> {
        self.url()
            .filter(|it| it.starts_with("https://") || it.starts_with("http://"))
    }

    fn url(&self) -> Option<&str> {
        self.0.to_str().filter(|text| text.contains("://"))
    }

    pub(crate) fn connect(&self) -> Result<Arc<dyn ObjectStore>, Error> {
        let store = match self.url() {
            Some(url) => s3::bucket(url),
            None => folder(&self.0),
        };
        store.map_err(|cause| Error::Location {
            location: self.to_string(),
            cause,
        })
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.url() {
            // The query may hold a key.
            Some(url) => f.write_str(url.split('?').next().unwrap_or(url)),
            None => self.0.display().fmt(f),
        }
    }
}

impl fmt::Debug for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Location").field(&self.to_string()).finish()
    }
}

/// The folder is created by the first write, not here, since it may be a mount that comes and goes.
fn folder(path: &Path) -> Result<Arc<dyn ObjectStore>, String> {
    if path.is_file() {
        return Err("it is a file: name a folder".to_owned());
    }
    // An object's name cannot hold `..`.
    let mut plain = PathBuf::new();
    for part in std::path::absolute(path)
        .map_err(|error| error.to_string())?
        .components()
    {
        plain.push(part);
        plain = plain.canonicalize().unwrap_or(plain);
    }
    let prefix = object_store::path::Path::from_absolute_path(plain);
    let disk = LocalFileSystem::new().with_fsync(true);
    Ok(Arc::new(PrefixStore::new(
        disk,
        prefix.map_err(|error| error.to_string())?,
    )))
}

#[cfg(not(feature = "s3"))]
mod s3 {
    pub(super) fn bucket(_url: &str) -> Result<std::sync::Arc<dyn super::ObjectStore>, String> {
        Err(
            "this program was built without the feature `s3`: name a folder, or turn it on for \
             `leptos_inlay_axum` or `cargo-inlay`"
                .to_owned(),
        )
    }

    #[test]
    fn a_bucket_is_refused_with_the_feature() {
        let location = super::Location::from("s3://sites/shop?endpoint=http://127.0.0.1:1");
        let error = location.connect().unwrap_err().to_string();
        assert!(error.contains("without the feature `s3`"), "{error}");
    }
}
