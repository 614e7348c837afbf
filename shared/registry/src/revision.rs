use std::collections::BTreeMap;

use bytes::Bytes;
use leptos_inlay_protocol::Name;
use serde::{Deserialize, Serialize};

use crate::{
    Deployment, Error, Preview, Registry, access::Access, layout::Layouts, now, parse, to_json,
    vendor::Vendors,
};

pub(crate) const FORMAT: u32 = 1;

/// The state of the whole site at one moment. Revision 0 is the empty registry.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Revision {
    pub(crate) format: u32,
    /// Its place in the log, from 1.
    pub number: u64,
    /// When it was written, in seconds since 1970.
    pub created: u64,
    /// What made it, such as `publish cart 1.2.0`.
    pub action: String,
    /// Who made it, and why.
    #[serde(flatten)]
    pub provenance: Provenance,
    /// What is served of each remote.
    pub remotes: BTreeMap<Name, Deployment>,
    /// The pages that are data.
    pub layouts: Layouts,
    /// Who may see what.
    pub access: Access,
    /// The JavaScript libraries that remotes may import.
    #[serde(default)]
    pub vendors: Vendors,
    /// The file that bundles are [packed against](crate::dictionary).
    pub dictionary: Option<String>,
    /// By [id](crate::PreviewLink::id). A shell that ignores them serves the live site.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub previews: BTreeMap<String, Preview>,
}

/// What its writer says of a revision. Nothing verifies it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Provenance {
    /// Who ran the command.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub author: Option<String>,
    /// The commit that they ran it in.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub commit: Option<String>,
    /// Their reason.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub message: Option<String>,
}

impl Registry {
    /// The newest revision.
    pub async fn latest(&self) -> Result<Revision, Error> {
        let listed = self.list("revisions").await?;
        let numbers = listed.iter().filter_map(|object| {
            object
                .location
                .filename()?
                .strip_suffix(".json")?
                .parse()
                .ok()
        });
        match numbers.max() {
            Some(newest) => self
                .revision(newest)
                .await?
                .ok_or(Error::Missing { key: key(newest) }),
            None => Ok(Revision::default()),
        }
    }

    /// The revision with this number, if it has been written.
    pub async fn revision(&self, number: u64) -> Result<Option<Revision>, Error> {
        let key = key(number);
        let bytes = self.read(&key).await?;
        bytes.map(|bytes| parse(&key, &bytes, FORMAT)).transpose()
    }

    /// Whether this is still the registry that `revision` came from, and not an empty mount point.
    pub async fn still_has(&self, revision: &Revision) -> Result<bool, Error> {
        Ok(revision.number == 0 || self.exists(&key(revision.number)).await?)
    }

    /// Makes `revision` the next in the log, unless another writer has taken its number.
    pub(crate) async fn append(&self, revision: &mut Revision) -> Result<bool, Error> {
        revision.format = FORMAT;
        revision.number += 1;
        revision.created = now();
        revision.provenance = Provenance::clone(&self.provenance);
        revision.previews.retain(|_, it| !it.has_expired());
        let json = Bytes::from(to_json(revision));
        match self.create(&key(revision.number), json.clone()).await {
            Err(Error::Store(cause)) => Err(Error::Unconfirmed {
                number: revision.number,
                action: revision.action.clone(),
                cause: cause.into(),
            }),
            held => Ok(held? == json),
        }
    }

    /// Some stores that speak S3 take the condition of a write, and ignore it.
    pub(crate) async fn ensure_create_is_honoured(&self) -> Result<(), Error> {
        const KEY: &str = "created-once";
        self.create(KEY, "first".into()).await?;
        if self.create(KEY, "second".into()).await? == "first" {
            Ok(())
        } else {
            self.delete(KEY).await?;
            Err(Error::Overwrites)
        }
    }
}

fn key(number: u64) -> String {
    format!("revisions/{number:010}.json")
}
