use std::{
    collections::BTreeMap,
    time::{SystemTime, UNIX_EPOCH},
};

use futures::TryStreamExt;
use leptos_inlay_protocol::Name;
use serde::{Deserialize, Serialize};

use crate::{Error, Registry, Release, layout::Layouts, parse};

const FORMAT: u32 = 1;

/// The state of the whole site at one moment. Revision 0 is the empty registry.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Revision {
    format: u32,
    /// Its place in the log, from 1.
    pub number: u64,
    /// When it was written, in seconds since 1970.
    pub created: u64,
    /// The id of each remote's live release.
    pub remotes: BTreeMap<Name, String>,
    /// The pages that are data.
    #[serde(default)]
    pub layouts: Layouts,
}

impl Registry {
    /// Stores a release and makes it live. Publishing the live release again adds no revision.
    pub async fn publish(&self, release: &Release) -> Result<Revision, Error> {
        self.upload(release).await?;
        let (name, id) = (release.manifest.name(), release.id());
        self.append(|mut revision| {
            revision.remotes.insert(name.clone(), id.clone());
            std::future::ready(Ok(revision))
        })
        .await
    }

    /// The newest revision.
    pub async fn latest(&self) -> Result<Revision, Error> {
        let newest = self
            .store
            .list(Some(&"revisions".into()))
            .try_fold(0, async |newest: u64, object| {
                let stem = object
                    .location
                    .filename()
                    .and_then(|name| name.strip_suffix(".json"));
                Ok(newest.max(stem.and_then(|stem| stem.parse().ok()).unwrap_or(0)))
            })
            .await?;
        Ok(self.revision(newest).await?.unwrap_or_default())
    }

    /// The revision with this number, if it has been written.
    pub async fn revision(&self, number: u64) -> Result<Option<Revision>, Error> {
        let key = key(number);
        let bytes = self.read(&key).await?;
        bytes.map(|bytes| parse(&key, &bytes, FORMAT)).transpose()
    }

    /// Writes the next revision, if `change` changes anything. A writer that loses the race for a
    /// number makes its change again on top of the winner's, so none needs a lock.
    pub async fn append<F, E>(&self, change: impl Fn(Revision) -> F) -> Result<Revision, E>
    where
        F: Future<Output = Result<Revision, E>>,
        E: From<Error>,
    {
        loop {
            let latest = self.latest().await?;
            let mut next = change(latest.clone()).await?;
            if next == latest {
                return Ok(latest);
            }
            next.format = FORMAT;
            next.number += 1;
            next.created = SystemTime::now()
                .duration_since(UNIX_EPOCH)
                .unwrap_or_default()
                .as_secs();
            let json = serde_json::to_vec_pretty(&next).expect("a revision has only text keys");
            if self.create(&key(next.number), json).await? {
                return Ok(next);
            }
        }
    }
}

fn key(number: u64) -> String {
    format!("revisions/{number:010}.json")
}
