use std::collections::{BTreeMap, BTreeSet};

use bytes::Bytes;
use leptos_inlay_protocol::{Name, fingerprint};
use serde::{Deserialize, Serialize};

use crate::{
    Deployment, Error, Preview, Registry,
    access::Access,
    history::Index,
    layout::Layouts,
    now, parse,
    team::{Teams, Token},
    vendor::Vendors,
};

pub(crate) const FORMAT: u32 = 1;
/// Holds the number of a recent revision, so that finding the newest needs no listing of them all.
const HINT: &str = "newest";
/// The hint lags while changes race, and an earlier Inlay's commands do not move it.
const STEPS_PAST_HINT: u64 = 8;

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
    /// The remote whose public file is served, at each path where several have different ones.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub contested: BTreeMap<String, Name>,
    /// Who owns what. A shell that ignores them serves the same site.
    #[serde(default, skip_serializing_if = "Teams::is_empty")]
    pub teams: Teams,
    /// On a site with teams: the remotes that have had each cookie, by its name in the browser.
    /// Visitors keep a cookie after a rollback, so it stays its owner's.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub cookies: BTreeMap<String, BTreeSet<Name>>,
    /// By [id](Token::id).
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub tokens: BTreeMap<String, Token>,
    /// Whether `prune` has taken its layouts, access rules and previews.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub pruned: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) index: Option<Index>,
}

impl Revision {
    /// Tells it from another with the same number, as a registry that is restored or made anew has.
    pub fn stamp(&self) -> String {
        let identity = (self.number, self.created, &self.action, &self.provenance);
        fingerprint(&crate::to_json(&identity))
    }

    /// With no indentation, which would more than double a site with many layouts.
    pub(crate) fn to_json(&self) -> Vec<u8> {
        serde_json::to_vec(self).expect("a revision has only text keys")
    }
}

/// What its writer says of a revision. At most the author and the team are verified.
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
    /// The team that they made it as.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub team: Option<Name>,
    /// Whether a shell has verified the author and the team.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub verified: bool,
    /// What a verified author has called themselves.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub claimed_author: Option<String>,
}

impl Registry {
    /// The newest revision, which is number 0 in a registry that is new, mistyped or not mounted.
    pub async fn latest(&self) -> Result<Revision, Error> {
        let Some(number) = self.newest_number().await? else {
            return Ok(Revision::default());
        };
        match self.revision(number).await {
            Err(Error::DamagedRevision { key, cause }) => {
                Err(Error::DamagedNewest { key, cause, number })
            }
            // Only a revision that has a successor is ever pruned.
            Ok(Some(found)) if found.pruned => Err(Error::DamagedNewest {
                key: key(number + 1),
                cause: "it is missing".to_owned(),
                number: number + 1,
            }),
            read => read?.ok_or_else(|| self.absent()),
        }
    }

    /// The newest revision, unless there is no sign of a registry here.
    pub async fn existing(&self) -> Result<Revision, Error> {
        let latest = self.latest().await?;
        if latest.number == 0 && self.list("shells").await?.is_empty() {
            return Err(self.absent());
        }
        Ok(latest)
    }

    pub(crate) fn absent(&self) -> Error {
        let location = self.location.to_string();
        Error::Absent { location }
    }

    /// The number of a revision that was written recently, unless no command has left one.
    pub async fn hint(&self) -> Result<Option<u64>, Error> {
        let hint = self.read(HINT).await?;
        let hint = hint.and_then(|it| str::from_utf8(&it).ok()?.parse::<u32>().ok());
        Ok(hint.map(u64::from))
    }

    /// A warning, if a later revision than `latest` was written and is no longer there.
    pub async fn lost_after(&self, latest: &Revision) -> Result<Option<String>, Error> {
        Ok(match self.hint().await? {
            Some(hint) if hint > latest.number && !self.has_revision(hint).await? => Some(format!(
                "{} was written and is gone, with its change: restore it, or make that change again",
                key(hint)
            )),
            _ => None,
        })
    }

    async fn newest_number(&self) -> Result<Option<u64>, Error> {
        if let Some(hint) = self.hint().await?
            && self.exists(&key(hint)).await?
        {
            for number in hint..hint + STEPS_PAST_HINT {
                // The second look finds what lies behind a revision that is lost.
                if !self.exists(&key(number + 1)).await? && !self.exists(&key(number + 2)).await? {
                    return Ok(Some(number));
                }
            }
        }
        let listed = self.list("revisions").await?;
        let names = listed.iter().filter_map(|it| it.location.filename());
        let numbers = names.filter_map(|name| name.strip_suffix(".json")?.parse::<u32>().ok());
        Ok(numbers.max().map(u64::from))
    }

    /// The revision with this number, if it has been written.
    pub async fn revision(&self, number: u64) -> Result<Option<Revision>, Error> {
        let key = key(number);
        let Some(bytes) = self.read(&key).await? else {
            return Ok(None);
        };
        let cause = match parse::<Revision>(&key, &bytes, FORMAT) {
            Ok(revision) if revision.number == number => return Ok(Some(revision)),
            Ok(revision) => format!("it has the number {}", revision.number),
            Err(Error::Damaged { cause, .. }) => cause,
            Err(error) => return Err(error),
        };
        Err(Error::DamagedRevision { key, cause })
    }

    /// The same, for a reader that can do without one that is damaged.
    pub(crate) async fn sound_revision(&self, number: u64) -> Result<Option<Revision>, Error> {
        match self.revision(number).await {
            Err(Error::DamagedRevision { .. }) => Ok(None),
            read => read,
        }
    }

    /// Whether the revision with this number has been written.
    pub async fn has_revision(&self, number: u64) -> Result<bool, Error> {
        self.exists(&key(number)).await
    }

    /// Whether this is still the registry that `revision` came from, and not an empty mount point.
    pub async fn still_has(&self, revision: &Revision) -> Result<bool, Error> {
        Ok(revision.number == 0 || self.has_revision(revision.number).await?)
    }

    /// Makes `revision` the next in the log, unless another writer has taken its number.
    pub(crate) async fn append(&self, revision: &mut Revision) -> Result<bool, Error> {
        revision.format = FORMAT;
        revision.number += 1;
        revision.pruned = false;
        revision.created = now();
        revision.provenance = match &self.actor {
            Some(actor) => actor.sign(&self.provenance),
            None => Provenance::clone(&self.provenance),
        };
        revision.drop_dead_tokens();
        revision.previews.retain(|_, it| !it.has_expired());
        let json = Bytes::from(revision.to_json());
        let held = match self.create(&key(revision.number), json.clone()).await {
            Err(Error::Store(cause)) => Err(Error::Unconfirmed {
                number: revision.number,
                action: revision.action.clone(),
                cause: cause.to_string(),
            }),
            held => held,
        };
        let is_own = held? == json;
        if is_own {
            // The change is made, and a hint that lags costs only time.
            self.try_write(HINT, revision.number.to_string()).await;
        }
        Ok(is_own)
    }

    /// Some stores that speak S3 take the condition of a write, and ignore it.
    pub(crate) async fn ensure_create_is_honoured(&self) -> Result<(), Error> {
        const KEY: &str = "created-once";
        let first = self.create(KEY, "first".into()).await?;
        if self.create(KEY, "second".into()).await? == first && first != "second" {
            Ok(())
        } else {
            self.delete(KEY).await?;
            Err(Error::Overwrites)
        }
    }
}

pub(crate) fn key(number: u64) -> String {
    format!("revisions/{number:010}.json")
}
