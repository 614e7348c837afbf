//! Inlay's store of immutable releases, and of the revisions that say which of them are live.
//!
//! ```text
//! remotes/NAME/releases/ID.json   a manifest; ID is its fingerprint
//! remotes/NAME/server/FILE        a server module
//! remotes/NAME/assets/FILE        what browsers fetch, with FILE.br beside it where that is smaller
//! revisions/0000000001.json       the live release of every remote, and the layouts
//! ```
//!
//! No name ever gets other content. A publisher writes the files, then the manifest, then the next
//! revision, so a reader never meets half a release.

#![warn(missing_docs)]

pub mod layout;

mod error;
mod release;
mod revision;

use std::{path::Path, sync::Arc};

use bytes::Bytes;
use object_store::{ObjectStore, ObjectStoreExt, PutMode, local::LocalFileSystem};
use serde::{Deserialize, de::DeserializeOwned};

pub use error::Error;
pub use release::{Asset, Release};
pub use revision::Revision;

/// A connection to a registry. Clones share it.
#[derive(Clone, Debug)]
pub struct Registry {
    store: Arc<dyn ObjectStore>,
}

impl Registry {
    /// Opens the registry in `folder`, and makes the folder if it is missing.
    pub fn open(folder: &Path) -> Result<Self, Error> {
        std::fs::create_dir_all(folder).map_err(|source| Error::Folder {
            folder: folder.to_owned(),
            source,
        })?;
        Ok(Self {
            store: Arc::new(LocalFileSystem::new_with_prefix(folder)?),
        })
    }

    async fn read(&self, key: &str) -> Result<Option<Bytes>, Error> {
        match self.store.get(&key.into()).await {
            Ok(found) => Ok(Some(found.bytes().await?)),
            Err(object_store::Error::NotFound { .. }) => Ok(None),
            Err(error) => Err(error.into()),
        }
    }

    /// Writes `key` unless it exists, and says whether it did.
    async fn create(&self, key: &str, bytes: Vec<u8>) -> Result<bool, Error> {
        match self
            .store
            .put_opts(&key.into(), bytes.into(), PutMode::Create.into())
            .await
        {
            Ok(_) => Ok(true),
            Err(object_store::Error::AlreadyExists { .. }) => Ok(false),
            Err(error) => Err(error.into()),
        }
    }
}

/// Reads a document, once its `format` is known to be no newer than `supported`.
fn parse<T: DeserializeOwned>(key: &str, bytes: &[u8], supported: u32) -> Result<T, Error> {
    #[derive(Deserialize)]
    struct Versioned {
        format: u32,
    }

    let damaged = |error: serde_json::Error| Error::damaged(key, error);
    let Versioned { format } = serde_json::from_slice(bytes).map_err(damaged)?;
    if format > supported {
        return Err(Error::Future {
            key: key.to_owned(),
            format,
            supported,
        });
    }
    serde_json::from_slice(bytes).map_err(damaged)
}
