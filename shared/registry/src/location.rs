use std::{
    fmt,
    path::{Path, PathBuf},
    sync::Arc,
    time::Duration,
};

use object_store::{
    ObjectStore, RetryConfig,
    aws::{AmazonS3Builder, AmazonS3ConfigKey},
    local::LocalFileSystem,
    prefix::PrefixStore,
};
use serde::Deserialize;
use url::Url;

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
    /// The location that a file in `folder` means by this one.
    #[doc(hidden)]
    #[must_use]
    pub fn relative_to(self, folder: &Path) -> Self {
        match self.url() {
            Some(_) => self,
            None => Self(folder.join(self.0)),
        }
    }

    /// The folder, unless it is a bucket.
    #[doc(hidden)]
    pub fn folder(&self) -> Option<&Path> {
        self.url().is_none().then_some(&self.0)
    }

    /// The same text for the same registry, from whichever folder it is named.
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

    fn url(&self) -> Option<&str> {
        self.0.to_str().filter(|text| text.contains("://"))
    }

    pub(crate) fn connect(&self) -> Result<Arc<dyn ObjectStore>, Error> {
        let store = match self.url() {
            Some(url) => bucket(url),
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

/// The folder is made when it is first written to, so that it may also come and go, as a mount does.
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

fn bucket(text: &str) -> Result<Arc<dyn ObjectStore>, String> {
    let url = Url::parse(text).ok().filter(|url| url.scheme() == "s3");
    let named = url.as_ref().and_then(|url| Some((url, url.host_str()?)));
    let (url, bucket) = named.ok_or("write a folder, or s3://BUCKET/PREFIX")?;
    let mut builder = AmazonS3Builder::from_env().with_bucket_name(bucket);
    for (key, value) in url.query_pairs() {
        let unknown =
            |_| format!("S3 has no option `{key}`: try `region`, `endpoint` or `allow_http`");
        let key = key.parse().map_err(unknown)?;
        // `AWS_ENDPOINT_URL_S3` would outrank it.
        if key == AmazonS3ConfigKey::Endpoint {
            builder = builder.with_config(AmazonS3ConfigKey::S3Endpoint, &*value);
        }
        builder = builder.with_config(key, value);
    }
    // The default is three minutes, for which a shell would not start and a publisher would hang.
    let retry = RetryConfig {
        max_retries: 4,
        retry_timeout: Duration::from_secs(10),
        ..RetryConfig::default()
    };
    let store = builder
        .with_retry(retry)
        .build()
        .map_err(|error| error.to_string())?;
    let prefix = object_store::path::Path::from_url_path(url.path());
    Ok(Arc::new(PrefixStore::new(
        store,
        prefix.map_err(|error| error.to_string())?,
    )))
}
