//! Inlay's store of immutable releases, and of the revisions that say which of them are live.
//!
//! ```text
//! remotes/NAME/releases/ID.json   a manifest; ID is its fingerprint
//! remotes/NAME/versions/VERSION   the id that this version means, for good
//! remotes/NAME/server/FILE        a server module
//! remotes/NAME/assets/FILE        what browsers fetch, with FILE.br beside it where that is smaller
//! revisions/0000000001.json       the live releases and canaries, the layouts, access rules and vendors
//! shells/NAME.json                what a shell expects, as it said when it last started
//! ```
//!
//! Only a shell's file ever gets other content. A publisher writes the files, then the manifest,
//! then the next revision, so a reader never meets half a release.
//!
//! The stored formats are stable. The Rust API is internal, but for what `leptos_inlay_axum` re-exports.

#![warn(missing_docs)]

pub mod access;
pub mod dictionary;
pub mod gate;
pub mod layout;
pub mod vendor;

mod cache;
mod change;
mod commit;
mod deployment;
mod error;
mod lineup;
mod location;
mod prune;
mod release;
mod revision;
mod shell;

use std::sync::Arc;

use bytes::Bytes;
use futures::TryStreamExt;
use object_store::{ObjectMeta, ObjectStore, ObjectStoreExt, PutMode};
use serde::{Deserialize, de::DeserializeOwned};

pub use commit::{Options, Outcome};
pub use deployment::{Canary, Deployment, Published, major};
pub use error::Error;
pub use lineup::{Choices, Lineup};
pub use location::Location;
pub use prune::Pruned;
pub use release::{Asset, Release};
pub use revision::Revision;
pub use shell::Shell;

/// A connection to a registry. Clones share it.
#[derive(Clone, Debug)]
pub struct Registry {
    store: Arc<dyn ObjectStore>,
    cache: Option<Box<Registry>>,
}

impl Registry {
    /// Opens a registry. Nothing is read or written yet.
    pub fn open(location: impl Into<Location>) -> Result<Self, Error> {
        Ok(Self {
            store: location.into().connect()?,
            cache: None,
        })
    }

    async fn read(&self, key: &str) -> Result<Option<Bytes>, Error> {
        match self.store.get(&key.into()).await {
            Ok(found) => Ok(Some(found.bytes().await?)),
            Err(object_store::Error::NotFound { .. }) => Ok(None),
            Err(error) => Err(error.into()),
        }
    }

    async fn write(&self, key: &str, bytes: impl Into<Bytes>) -> Result<(), Error> {
        self.store.put(&key.into(), bytes.into().into()).await?;
        Ok(())
    }

    /// Writes `key` unless it exists, and returns what it holds then.
    async fn create(&self, key: &str, bytes: Bytes) -> Result<Bytes, Error> {
        let (path, mut attempts) = (key.into(), 0);
        loop {
            let put = self
                .store
                .put_opts(&path, bytes.clone().into(), PutMode::Create.into());
            let conflict = match put.await {
                Ok(_) => return Ok(bytes),
                Err(conflict @ object_store::Error::AlreadyExists { .. }) => conflict,
                Err(error) => return Err(error.into()),
            };
            // It may be this very write, if its answer was lost and it was sent again. And S3
            // also says 409 while another write is under way, which may yet fail.
            match self.read(key).await? {
                Some(found) => return Ok(found),
                None if attempts == 10 => return Err(conflict.into()),
                None => attempts += 1,
            }
            tokio::time::sleep(std::time::Duration::from_millis(50 * attempts)).await;
        }
    }

    async fn delete(&self, key: &str) -> Result<(), Error> {
        match self.store.delete(&key.into()).await {
            Ok(()) | Err(object_store::Error::NotFound { .. }) => Ok(()),
            Err(error) => Err(error.into()),
        }
    }

    async fn list(&self, folder: &str) -> Result<Vec<ObjectMeta>, Error> {
        let listed = self.store.list(Some(&folder.into())).try_collect().await;
        // A listing's error has no kind. Without leave to list, a missing key is denied too.
        if listed.is_err()
            && let Err(denied @ Error::Denied(_)) = self.read("no-such-key").await
        {
            return Err(denied);
        }
        Ok(listed?)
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

fn to_json(document: &impl serde::Serialize) -> Vec<u8> {
    serde_json::to_vec_pretty(document).expect("the registry's documents have only text keys")
}

fn now() -> u64 {
    let since = std::time::UNIX_EPOCH.elapsed();
    since.unwrap_or_default().as_secs()
}
