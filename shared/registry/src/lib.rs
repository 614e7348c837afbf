//! Inlay's store of immutable releases, and of the revisions that say which of them are live.
//!
//! ```text
//! remotes/NAME/releases/ID.json   a manifest; ID is its fingerprint
//! remotes/NAME/versions/VERSION   the id that this version means, for good
//! remotes/NAME/server/FILE        a server module
//! remotes/NAME/executables/FILE   a service's executable
//! remotes/NAME/assets/FILE        what browsers fetch, with FILE.br beside it where that is smaller
//! remotes/NAME/assets/FILE.after.DICTIONARY   a bundle, as its difference from that dictionary
//! revisions/0000000001.json       the live releases, canaries, previews, layouts, access rules, vendors and teams
//! newest                          a hint: the number of a recent revision
//! deletions/EXPIRY-ID.json        the objects that a command is deleting, for as long as it does
//! shells/NAME.json                what a shell expects, as it said when it last started
//! shells/NAME/ID.json             the same from one process, and what it serves, while it runs
//! shells/_files/FILE              shells' own sheets and scripts, for each other's pages
//! usage/TEAM/PURPOSE              how much a team has written through a shell today
//! ```
//!
//! Only the hint, the usage and a shell's records get other content, and old revisions when they are pruned. A
//! publisher writes the files, then the manifest, then the next revision, so a reader never meets
//! half a release.
//!
//! The stored formats are stable. The Rust API is internal, but for what `leptos_inlay_axum` re-exports.

#![warn(missing_docs)]

pub mod access;
pub mod api;
pub mod delta;
pub mod dictionary;
pub mod gate;
pub mod layout;
pub mod team;
pub mod vendor;

mod cache;
mod change;
mod commit;
mod compaction;
mod deletion;
mod deployment;
mod displaced;
mod error;
mod history;
mod lease;
mod lineup;
mod location;
mod objects;
mod preview;
mod prune;
mod release;
mod replica;
mod revert;
mod revision;
mod shell;

use std::sync::Arc;

use leptos_inlay_protocol::Name;
use object_store::ObjectStore;
use serde::{Deserialize, de::DeserializeOwned};
use tokio::sync::Semaphore;

pub use commit::{Options, Outcome};
pub use deployment::{Canary, Deployment, Published, major};
pub use displaced::{Displaced, Kind as DisplacedKind};
pub use error::Error;
pub use history::Entry;
pub use lease::Lease;
pub use lineup::{Choices, Host, Lineup};
pub use location::Location;
pub use preview::{Preview, PreviewLink};
pub use prune::Pruned;
pub use release::{Asset, Release};
pub use replica::{Problem, Replica, Status};
pub use revision::{Provenance, Revision};
pub use shell::{Builds, Fleet, Shell};

const FOLDER_READS: usize = 64;

/// A connection to a registry. Clones share it.
#[derive(Clone, Debug)]
pub struct Registry {
    location: Location,
    store: Store,
    /// For a folder, one permit for each thread that its reads may block.
    threads: Option<Arc<Semaphore>>,
    cache: Option<Arc<cache::Cache>>,
    /// What the revisions that it writes will say.
    provenance: Arc<Provenance>,
    /// See [`Registry::expecting`].
    expected: Option<Arc<(Name, Deployment)>>,
    /// See [`Registry::acting_as`].
    actor: Option<Arc<team::Actor>>,
}

#[derive(Clone, Debug)]
enum Store {
    Objects(Arc<dyn ObjectStore>),
    /// A shell, which alone has access to the objects.
    Api(Arc<api::Client>),
}

impl Registry {
    /// Opens a registry. Nothing is read or written yet.
    pub fn open(location: impl Into<Location>) -> Result<Self, Error> {
        let location = location.into();
        let store = Store::Objects(location.connect()?);
        Ok(Self::new(location, store))
    }

    fn new(location: Location, store: Store) -> Self {
        Self {
            store,
            threads: location
                .folder()
                .map(|_| Semaphore::new(FOLDER_READS).into()),
            cache: None,
            provenance: Arc::default(),
            expected: None,
            actor: None,
            location,
        }
    }

    /// Where it is.
    pub fn location(&self) -> &Location {
        &self.location
    }

    /// A handle whose revisions record this author, commit and message.
    pub fn by(&self, provenance: Provenance) -> Self {
        let provenance = provenance.into();
        Self {
            provenance,
            ..self.clone()
        }
    }

    /// A handle that refuses every change unless the remote's deployment is still this one.
    pub fn expecting(&self, name: &Name, deployment: &Deployment) -> Self {
        let expected = Some((name.clone(), deployment.clone()).into());
        Self {
            expected,
            ..self.clone()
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

fn to_json(document: &impl serde::Serialize) -> Vec<u8> {
    serde_json::to_vec_pretty(document).expect("the registry's documents have only text keys")
}

fn now() -> u64 {
    let since = std::time::UNIX_EPOCH.elapsed();
    since.unwrap_or_default().as_secs()
}
