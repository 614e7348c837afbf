//! What each running shell says that it serves. It says so in its lease.

use std::{
    collections::{BTreeMap, BTreeSet},
    fmt,
};

use leptos_inlay_protocol::{Config, Name, service::Start};
use serde::{Deserialize, Serialize};

use crate::{Error, Published, Registry, now};

/// One process of a shell, which holds a lease.
#[derive(Clone, Debug)]
pub struct Replica {
    /// The shell's name.
    pub shell: Name,
    /// `None` if its Inlay is too old to report.
    pub status: Option<Status>,
    pub(crate) key: String,
}

/// What a replica last reported.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Status {
    /// Where it runs, such as `process 7 on web-1`.
    pub process: String,
    /// The version of Inlay that it was built with, unless that is too old to say.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub inlay: Option<String>,
    /// The newest revision that it has read.
    pub seen: u64,
    /// The revision that its visitors get, but for its `problems`.
    pub serves: u64,
    /// The [stamp](crate::Revision::stamp) of that revision.
    pub stamp: String,
    /// The releases of that revision which it cannot serve.
    pub problems: Vec<Problem>,
    /// Why it cannot read the newest revision.
    pub unreadable: Option<String>,
    /// The ids of the replaced releases that it holds for open pages.
    pub replaced: BTreeSet<String>,
    /// What it gives each remote, without the values. `None` if its Inlay is too old to say.
    pub config: Option<BTreeMap<String, Config>>,
}

/// Why a replica does not serve a release.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Problem {
    /// The release's remote.
    pub remote: Name,
    /// The release.
    pub release: Published,
    /// The cause and its remedy.
    pub cause: String,
    /// Whether all that is missing is a service that runs this build.
    pub awaits_service: bool,
    /// What a runner says of its build, if that is the cause.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub start: Option<Start>,
}

impl fmt::Display for Replica {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the shell `{}`", self.shell)?;
        match &self.status {
            Some(status) => write!(f, " ({})", status.process),
            None => Ok(()),
        }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (remote, version) = (&self.remote, &self.release.version);
        write!(f, "cannot serve {remote} {version}: {}", self.cause)
    }
}

impl Registry {
    /// The same replica as it reports now, unless it has stopped.
    pub async fn replica_now(&self, replica: &Replica) -> Result<Option<Replica>, Error> {
        let record = self.read_shell(&replica.key).await?;
        let running = record.filter(|it| it.expires.is_none_or(|end| end > now()));
        Ok(running.map(|record| Replica {
            status: record.status,
            ..replica.clone()
        }))
    }
}
