//! Takes a change through the gate and into the log.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
    time::Duration,
};

use leptos_inlay_protocol::{Manifest, Name};

use crate::{
    Displaced, Error, Fleet, Lineup, Published, Registry, Release, Revision, Store,
    api::Change,
    deletion::PAUSES_MS,
    gate::{self, Break},
    release::{file_keys, manifest_key},
};

/// How a change is made.
#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// Judge it, and write nothing.
    pub dry_run: bool,
    /// Make it whatever the gate says.
    pub force: bool,
}

/// What a change did, or would do.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The newest revision, or the one that a dry run would have written.
    pub revision: Revision,
    /// Whether that differs from the one before.
    pub changed: bool,
    /// What a forced change breaks.
    pub breaks: Vec<Break>,
    /// What visitors no longer get.
    pub displaced: Vec<Displaced>,
    /// What its author should know.
    pub warnings: Vec<String>,
}

impl Outcome {
    pub(crate) fn made(revision: Revision) -> Self {
        Self {
            revision,
            changed: true,
            breaks: Vec::new(),
            displaced: Vec::new(),
            warnings: Vec::new(),
        }
    }
}

pub(crate) type Manifests = BTreeMap<String, Arc<Manifest>>;

impl Registry {
    /// Writes the revision that `change` makes of the newest, if it differs and passes the gate.
    ///
    /// A writer that loses the race for a number starts again from the winner's, so none needs a lock.
    pub async fn change<F, E>(
        &self,
        options: Options,
        change: impl Fn(Lineup) -> F,
    ) -> Result<Outcome, E>
    where
        F: Future<Output = Result<Revision, E>>,
        E: From<Error>,
    {
        self.commit(&[], options, change).await
    }

    pub(crate) async fn commit<F, E>(
        &self,
        releases: &[Release],
        options: Options,
        change: impl Fn(Lineup) -> F,
    ) -> Result<Outcome, E>
    where
        F: Future<Output = Result<Revision, E>>,
        E: From<Error>,
    {
        let mut known: Manifests = releases
            .iter()
            .map(|it| (it.id(), Arc::new(it.manifest.clone())))
            .collect();
        let mut pauses = PAUSES_MS.into_iter().map(Duration::from_millis);
        loop {
            let latest = self.latest().await?;
            let notices = self.notices().await?;
            if let Some((name, deployment)) = self.expected.as_deref()
                && latest.remotes.get(name) != Some(deployment)
            {
                return Err(E::from(match latest.number {
                    0 => self.absent(),
                    _ => Error::Overtaken { name: name.clone() },
                }));
            }
            let lost = self.read_manifests(&latest, &mut known).await?;
            let before = Lineup {
                revision: latest,
                manifests: known.clone(),
            };
            let next = change(before.clone()).await?;
            if (Revision {
                action: next.action.clone(),
                ..before.revision.clone()
            }) == next
            {
                return Ok(Outcome {
                    changed: false,
                    ..Outcome::made(before.revision)
                });
            }
            // A manifest that was lost already must not stop changes of other remotes.
            let previews = next.previews.iter();
            let begun = previews.filter(|(id, it)| before.revision.previews.get(*id) != Some(it));
            for (name, Published { id, .. }) in
                next.served().chain(begun.flat_map(|it| &it.1.releases))
            {
                if !known.contains_key(id) && !lost.contains_key(id) {
                    known.insert(id.clone(), Arc::new(self.manifest(name, id).await?));
                }
            }
            let unknown = lost.iter().filter(|(id, _)| next.names(id));
            let mut warnings = Vec::from_iter(
                unknown.map(|(_, error)| format!("the gate cannot protect a release: {error}")),
            );
            warnings.extend(self.lost_after(&before.revision).await?);
            let mut after = Lineup {
                revision: next,
                manifests: known.clone(),
            };
            self.ensure_allowed(&before, &after, options).await?;
            let Fleet {
                builds,
                replicas,
                damaged,
            } = self.fleet().await?;
            for error in damaged {
                if !options.force {
                    return Err(error.into());
                }
                warnings.push(error.to_string());
            }
            let mut breaks = gate::judge(&before, &after, &builds);
            breaks.extend(gate::judge_previews(&before, &after, &builds));
            breaks.extend(gate::config::judge(
                &before,
                &after,
                &replicas,
                &mut warnings,
            ));
            let action = after.revision.action.clone();
            if !breaks.is_empty() {
                if !options.force {
                    return Err(Error::Breaks(breaks).into());
                }
                after.revision.action += " (forced)";
            }
            warnings.extend(gate::paths::settle(&before, &mut after));
            after.revision.index_after(&before.revision);
            let outcome = |revision, displaced| Outcome {
                displaced,
                breaks,
                warnings,
                ..Outcome::made(revision)
            };
            if options.dry_run {
                after.revision.number += 1;
                let displaced = self.displaced(&before.revision, &after.revision).await;
                return Ok(outcome(after.revision, displaced));
            }
            if let Store::Api(client) = &self.store {
                for release in releases {
                    self.upload(release).await?;
                }
                let intended = Revision {
                    action,
                    ..after.revision
                };
                let change = Change::Propose {
                    revision: serde_json::to_value(&intended)
                        .expect("a revision has only text keys"),
                    force: options.force,
                };
                let Some(revision) = self.submit(client, change, &intended).await? else {
                    continue;
                };
                let displaced = self.displaced(&before.revision, &revision).await;
                return Ok(outcome(revision, displaced));
            }
            self.ensure_create_is_honoured().await?;
            for release in releases {
                self.upload(release).await?;
            }
            let newcomers = self
                .newcomers(releases, &before.revision, &after.revision)
                .await?;
            if !newcomers.is_empty() {
                let ids = Vec::from_iter(newcomers.iter().map(|(_, it)| &it.id));
                self.choose_dictionary(&mut after, &ids).await?;
            }
            let cookies = crate::team::cookies_after(&before, &after);
            let mut revision = Revision {
                cookies,
                ..after.revision
            };
            let needed = self.added_keys(&before.revision, &revision, &known).await?;
            if let Err(error) = notices.ensure_spared(&needed) {
                tokio::time::sleep(pauses.next().ok_or(error)?).await;
                continue;
            }
            if let Some(key) = self.first_missing(needed).await? {
                // Only a deletion that began after `latest` can have taken what was just uploaded.
                if self.has_revision(revision.number + 1).await? {
                    continue;
                }
                return Err(Error::Missing { key }.into());
            }
            for (name, release) in &newcomers {
                self.claim_version(name, release).await?;
            }
            if self.append(&mut revision).await? {
                let displaced = self.displaced(&before.revision, &revision).await;
                return Ok(outcome(revision, displaced));
            }
        }
    }

    /// The releases that visitors get in `after`, and that may not have taken their versions yet. One in
    /// a preview does not, so that a pull request can preview each of its commits.
    async fn newcomers(
        &self,
        releases: &[Release],
        before: &Revision,
        after: &Revision,
    ) -> Result<Vec<(Name, Published)>, Error> {
        let (uploaded, mut new) = (Vec::from_iter(releases.iter().map(Release::id)), Vec::new());
        let old = BTreeSet::from_iter(before.served().map(|(_, it)| &it.id));
        for (name, release @ Published { version, id }) in after.served() {
            if uploaded.contains(id)
                || !(old.contains(id) || self.has_version(name, version, id).await?)
            {
                new.push((name.clone(), release.clone()));
            }
        }
        Ok(new)
    }

    /// The keys of the objects that `after` puts to use, and that `before` does not keep from deletion.
    async fn added_keys(
        &self,
        before: &Revision,
        after: &Revision,
        known: &Manifests,
    ) -> Result<BTreeSet<String>, Error> {
        let mut keys = &after.loose_files() - &before.loose_files();
        let old = BTreeSet::from_iter(before.releases().map(|(_, release)| &release.id));
        for (name, Published { id, .. }) in after.releases() {
            if old.contains(id) {
                continue;
            }
            keys.insert(manifest_key(name, id));
            keys.extend(match known.get(id) {
                Some(manifest) => file_keys(manifest),
                None => file_keys(&self.manifest(name, id).await?),
            });
        }
        Ok(keys)
    }

    async fn first_missing(&self, keys: BTreeSet<String>) -> Result<Option<String>, Error> {
        for key in keys {
            if !self.exists(&key).await? {
                return Ok(Some(key));
            }
        }
        Ok(None)
    }

    /// Adds a revision's manifests to `known`. It passes over those that are lost, since a rollback
    /// is the way out of that, and gives their errors by id.
    pub async fn read_manifests(
        &self,
        revision: &Revision,
        known: &mut BTreeMap<String, Arc<Manifest>>,
    ) -> Result<BTreeMap<String, Error>, Error> {
        let mut lost = BTreeMap::new();
        for (name, deployment) in &revision.remotes {
            for Published { id, .. } in deployment.releases() {
                if known.contains_key(id) {
                    continue;
                }
                match self.manifest(name, id).await {
                    Ok(manifest) => drop(known.insert(id.clone(), Arc::new(manifest))),
                    Err(error @ (Error::Missing { .. } | Error::Damaged { .. })) => {
                        lost.insert(id.clone(), error);
                    }
                    Err(error) => return Err(error),
                }
            }
        }
        Ok(lost)
    }
}
