//! What the gate knows of shells.

use std::collections::{BTreeMap, BTreeSet};

use futures::{StreamExt, stream};
use leptos_inlay_protocol::{CAPABILITIES, ContractSpec, MessageSpec, Name, PROTOCOL, SliceSpec};
use object_store::ObjectMeta;
use serde::{Deserialize, Serialize};

use crate::{Error, Lineup, Registry, Replica, Status, gate, now, parse, team::Right, to_json};

const FORMAT: u32 = 1;
const READS_AT_ONCE: usize = 16;
/// A lease that was last written this many seconds before another record has long expired.
const LONG_EXPIRED: i64 = 24 * 3600;

/// The builds of each shell that differ in what they expect. There are several during a rollout.
pub type Builds = BTreeMap<Name, Vec<Shell>>;

/// All that the shells' records say.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Fleet {
    /// The builds that the gate protects: those that run, or else the last to start.
    pub builds: Builds,
    /// The processes that run, or that were killed within the term of their leases.
    pub replicas: Vec<Replica>,
    /// An [`Error::DamagedShell`] for each record that cannot be read.
    pub damaged: Vec<Error>,
}

/// What one build of a shell expects of remotes.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Shell {
    format: u32,
    /// The protocol that it speaks.
    pub protocol: u32,
    /// The [`CAPABILITIES`] of the Inlay that it was built with.
    #[serde(default)]
    pub capabilities: BTreeSet<String>,
    /// The contracts that it links.
    pub consumes: Vec<ContractSpec>,
    /// The slices that it links.
    pub slices: Vec<SliceSpec>,
    /// The messages that it links.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub messages: Vec<MessageSpec>,
    /// Its `public_url` and its `base_path`, as far as it has them.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub home: String,
    /// When its [lease](crate::Lease) ends, in seconds since 1970. Inlay's first release has none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) expires: Option<u64>,
    /// Its own files, which `prune` leaves.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub(crate) files: BTreeSet<String>,
    /// In a lease, what that process serves.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) status: Option<Status>,
}

impl Shell {
    /// A shell of this version of Inlay.
    pub fn new(consumes: Vec<ContractSpec>, slices: Vec<SliceSpec>) -> Self {
        Self {
            format: FORMAT,
            protocol: PROTOCOL,
            capabilities: CAPABILITIES.iter().map(|&it| it.to_owned()).collect(),
            consumes,
            slices,
            messages: Vec::new(),
            home: String::new(),
            expires: None,
            files: BTreeSet::new(),
            status: None,
        }
    }

    /// What is broken when this shell serves `lineup`.
    pub fn breaks(&self, name: &Name, lineup: &Lineup) -> Vec<gate::Break> {
        let mut breaks = gate::breaks(lineup, &[(name.clone(), self.clone())].into(), |_, _| true);
        breaks.dedup();
        breaks
    }
}

/// A shell's record as it is stored.
pub(crate) struct Record {
    name: Name,
    /// Otherwise it is `shells/NAME.json`, which is that of the last to start.
    pub(crate) is_lease: bool,
    pub(crate) object: ObjectMeta,
    pub(crate) shell: Shell,
}

impl Registry {
    /// Records `shell` as the last of this name to start.
    pub async fn register(&self, name: &Name, shell: &Shell) -> Result<(), Error> {
        self.write(&key(name), to_json(shell)).await
    }

    pub(crate) async fn last_started(&self, name: &Name) -> Result<Option<Shell>, Error> {
        self.read_shell(&key(name)).await
    }

    /// Takes a shell off the gate's list, and says whether it had any record, sound or damaged. A
    /// build that still runs puts itself back.
    pub async fn forget(&self, shell: &Name, dry_run: bool) -> Result<bool, Error> {
        self.ensure_may("retire a shell", Right::Operator).await?;
        let mut objects = self.list("shells").await?;
        objects.retain(|it| owner(it.location.as_ref()).is_some_and(|(name, _)| name == *shell));
        for object in objects.iter().filter(|_| !dry_run) {
            self.delete(object.location.as_ref()).await?;
        }
        Ok(!objects.is_empty())
    }

    /// Reads the shells' records.
    pub async fn fleet(&self) -> Result<Fleet, Error> {
        let mut objects = self.list("shells").await?;
        // Each process leaves a lease until the next `prune`, and the gate need not read them all.
        let written = |object: &ObjectMeta| object.last_modified.timestamp();
        let newest = objects.iter().map(written).max().unwrap_or_default();
        objects
            .retain(|it| it.location.parts().count() == 2 || newest - written(it) < LONG_EXPIRED);
        let (mut records, damaged) = self.records(objects).await?;
        records.retain(|it| !it.is_lease || it.shell.expires > Some(now()));
        let leases = records.iter().filter(|it| it.is_lease);
        let running = BTreeSet::from_iter(leases.map(|it| it.name.clone()));

        let (mut builds, mut replicas) = (Builds::new(), Vec::new());
        for mut record in records {
            // An older shell takes no lease, so it must be assumed to be running.
            let takes_leases = record.shell.expires.take().is_some();
            if !record.is_lease && takes_leases && running.contains(&record.name) {
                continue;
            }
            let status = record.shell.status.take();
            if record.is_lease || !takes_leases {
                replicas.push(Replica {
                    shell: record.name.clone(),
                    status,
                    key: record.object.location.to_string(),
                });
            }
            record.shell.files.clear();
            let (known, json) = (
                builds.entry(record.name).or_default(),
                to_json(&record.shell),
            );
            if known.iter().all(|it| to_json(it) != json) {
                known.push(record.shell);
            }
        }
        Ok(Fleet {
            builds,
            replicas,
            damaged,
        })
    }

    /// Reads the records among `objects`, which are from a listing of `shells/`. Gives the sound
    /// ones, and an error for each of the others.
    pub(crate) async fn records(
        &self,
        objects: Vec<ObjectMeta>,
    ) -> Result<(Vec<Record>, Vec<Error>), Error> {
        let reads = stream::iter(objects).map(|object| self.record(object));
        let (mut records, mut damaged) = (Vec::new(), Vec::new());
        for read in reads.buffered(READS_AT_ONCE).collect::<Vec<_>>().await {
            match read {
                Err(error @ Error::DamagedShell { .. }) => damaged.push(error),
                read => records.extend(read?),
            }
        }
        Ok((records, damaged))
    }

    async fn record(&self, object: ObjectMeta) -> Result<Option<Record>, Error> {
        let Some((name, is_lease)) = owner(object.location.as_ref()) else {
            return Ok(None);
        };
        let shell = match self.read_shell(object.location.as_ref()).await {
            Err(Error::Damaged { key, cause }) => {
                let shell = name;
                return Err(Error::DamagedShell { key, cause, shell });
            }
            read => read?,
        };
        Ok(shell.map(|shell| Record {
            name,
            is_lease,
            object,
            shell,
        }))
    }

    pub(crate) async fn read_shell(&self, key: &str) -> Result<Option<Shell>, Error> {
        let bytes = self.read(key).await?;
        bytes.map(|bytes| parse(key, &bytes, FORMAT)).transpose()
    }
}

/// The shell that the record at `key` is of, and whether it is a lease.
fn owner(key: &str) -> Option<(Name, bool)> {
    let stem = key.strip_prefix("shells/")?.strip_suffix(".json")?;
    let name = stem.split('/').next()?.parse().ok()?;
    Some((name, stem.contains('/')))
}

fn key(name: &Name) -> String {
    format!("shells/{name}.json")
}
