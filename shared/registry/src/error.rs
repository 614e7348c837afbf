use std::{fmt::Display, io, path::PathBuf};

/// Why the registry could not be read or written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what its fields are")]
pub enum Error {
    #[error("cannot use {} as a registry: {source}; name a folder that you may write", folder.display())]
    Folder { folder: PathBuf, source: io::Error },
    #[error("cannot reach the registry: {0}")]
    Store(#[from] object_store::Error),
    #[error("{key} is missing from the registry: publish the release again")]
    Missing { key: String },
    #[error("{key} is damaged ({cause}): restore it from a backup, or publish the release again")]
    Damaged { key: String, cause: String },
    #[error("{key} has format {format}, and this Inlay reads up to {supported}: upgrade Inlay")]
    Future {
        key: String,
        format: u32,
        supported: u32,
    },
    #[error("the release lacks its file {name}: build it again")]
    Incomplete { name: String },
}

impl Error {
    pub(crate) fn damaged(key: &str, cause: impl Display) -> Self {
        Self::Damaged {
            key: key.to_owned(),
            cause: cause.to_string(),
        }
    }
}
