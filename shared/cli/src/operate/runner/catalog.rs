//! Which releases of the remote may run, as the registry says.

use std::collections::BTreeMap;

use leptos_inlay_protocol::{Manifest, Name};
use leptos_inlay_registry::{Error, Published, Registry, Revision};
use serde::{Deserialize, Serialize};

/// How many releases that are not served stay known. Any other is looked up when it is called.
const MAX_UNSERVED: usize = 10;

/// A release that has an executable.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Entry {
    pub(super) release: Published,
    /// The fingerprint of its executable.
    pub(super) build: String,
    pub(super) platform: String,
    pub(super) standing: Standing,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Standing {
    /// Live, or a canary.
    Served,
    /// Open pages may still call it.
    Replaced,
    Previewed,
}

/// What [`Catalog::find`] has found of a build.
pub(super) enum Found {
    Release,
    /// A preview's, which may not run here.
    Preview,
    Nothing,
}

pub(super) struct Catalog {
    registry: Registry,
    name: Name,
    runs_previews: bool,
    revision: Revision,
    /// The served ones first, and then the others from the most recent.
    entries: Vec<Entry>,
    /// By release id. A manifest never changes, so each is read once.
    read: BTreeMap<String, Option<Entry>>,
}

impl Catalog {
    pub(super) fn new(
        registry: Registry,
        name: Name,
        runs_previews: bool,
        mut entries: Vec<Entry>,
    ) -> Self {
        entries.retain(|it| runs_previews || it.standing != Standing::Previewed);
        Self {
            registry,
            name,
            runs_previews,
            revision: Revision::default(),
            entries,
            read: BTreeMap::new(),
        }
    }

    pub(super) fn entries(&self) -> &[Entry] {
        &self.entries
    }

    pub(super) async fn is_behind(&self) -> Result<bool, Error> {
        self.registry.has_revision(self.revision.number + 1).await
    }

    /// Brings the entries up to the newest revision. After an error they are as they were.
    pub(super) async fn review(&mut self) -> Result<(), Error> {
        let revision = self.registry.existing().await?;
        // A shell may have made a registry anew on an empty mount point.
        if revision.number == 0 && !self.entries.is_empty() {
            let location = self.registry.location().to_string();
            return Err(Error::Absent { location });
        }
        let mut entries = Vec::new();
        let deployment = revision.remotes.get(&self.name);
        for release in deployment.into_iter().flat_map(|it| it.releases()) {
            entries.extend(self.entry(&release.id).await?);
        }
        let served = entries.len();
        // Shells go back to these if a live one does not start, so they come first.
        let mut unserved = Vec::new();
        if let Some(deployment) = deployment
            && let Ok(Some(earlier)) = self.registry.earlier(&self.name, deployment).await
        {
            for release in &earlier.live {
                unserved.extend(self.entry(&release.id).await?);
            }
        }
        for known in unserved.iter().chain(&self.entries) {
            if entries.len() < served + MAX_UNSERVED
                && entries.iter().all(|it| it.release != known.release)
                && let Some(standing) = self.standing(&known.release, &revision).await?
                && self.may_run(standing)
            {
                let known = known.clone();
                entries.push(Entry { standing, ..known });
            }
        }
        (self.revision, self.entries) = (revision, entries);
        Ok(())
    }

    /// Looks for a release with this build, and adds it to the entries if it may run.
    pub(super) async fn find(&mut self, build: &str) -> Result<Found, Error> {
        // The shell that asks may have seen a revision first.
        self.review().await?;
        if self.entries.iter().any(|it| it.build == build) {
            return Ok(Found::Release);
        }
        let mut found = Found::Nothing;
        for id in self.registry.release_ids(&self.name).await? {
            let Some(entry) = self.entry(&id).await?.filter(|it| it.build == build) else {
                continue;
            };
            match self.standing(&entry.release, &self.revision).await? {
                Some(standing) if self.may_run(standing) => {
                    let served = self
                        .entries
                        .partition_point(|it| it.standing == Standing::Served);
                    self.entries.insert(served, Entry { standing, ..entry });
                    return Ok(Found::Release);
                }
                Some(_) => found = Found::Preview,
                None => {}
            }
        }
        Ok(found)
    }

    fn may_run(&self, standing: Standing) -> bool {
        standing != Standing::Previewed || self.runs_previews
    }

    /// For a release that is not served. `None` if it is withdrawn, or visitors never had it.
    async fn standing(
        &self,
        Published { id, version }: &Published,
        revision: &Revision,
    ) -> Result<Option<Standing>, Error> {
        Ok(if !self.registry.has_release(&self.name, id).await? {
            None
        } else if self.registry.has_version(&self.name, version, id).await? {
            Some(Standing::Replaced)
        } else {
            revision.names(id).then_some(Standing::Previewed)
        })
    }

    /// A release as it would be served, if it has an executable.
    async fn entry(&mut self, id: &str) -> Result<Option<Entry>, Error> {
        if !self.read.contains_key(id) {
            let manifest = match self.registry.manifest(&self.name, id).await {
                // The shells report such a release. It must not hold up the others.
                Err(Error::Missing { .. } | Error::Damaged { .. } | Error::Future { .. }) => {
                    let mut known = self.entries.iter().filter(|it| it.release.id == id);
                    return Ok(known.next().cloned().map(|known| Entry {
                        standing: Standing::Served,
                        ..known
                    }));
                }
                read => read?,
            };
            self.read.insert(id.to_owned(), Entry::of(manifest, id));
        }
        Ok(self.read[id].clone())
    }
}

impl Entry {
    fn of(manifest: Manifest, id: &str) -> Option<Self> {
        Some(Self {
            release: Published {
                version: manifest.version,
                id: id.to_owned(),
            },
            build: manifest.service?,
            platform: manifest.platform?,
            standing: Standing::Served,
        })
    }
}
