//! Deletes what no recent revision uses, and cuts the older revisions down. Versions stay.

use std::{
    collections::{BTreeMap, BTreeSet},
    ops::RangeInclusive,
    time::Duration,
};

use leptos_inlay_protocol::{Name, Version};
use object_store::ObjectMeta;
use serde::Serialize;

use crate::{
    Error, Published, Registry, Revision, Store,
    api::Change,
    dictionary, layout, now,
    release::{EXECUTABLES, file_keys, key, manifest_key},
    team::Right,
    vendor,
};

/// An object that no revision names may be part of a publish that is still under way, and a
/// revision that has just been replaced may still be read by its writer or by a shell.
const GRACE: Duration = Duration::from_secs(3600);

/// What was deleted, or would be.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Pruned {
    /// The releases, each as its name and version.
    pub releases: Vec<String>,
    /// How many objects.
    pub objects: usize,
    /// Their size.
    pub bytes: u64,
    /// How many revisions lost their layouts, access rules and previews.
    pub revisions: u64,
    /// What was kept because of a damaged record.
    #[serde(skip)]
    pub warnings: Vec<String>,
}

/// What the revisions up to one number say of the stored objects.
#[derive(Default)]
struct Usage {
    /// The keys that a recent revision uses.
    kept: BTreeSet<String>,
    /// The keys that an older revision used.
    old: BTreeSet<String>,
    /// The name and version of each old release, by the key of its manifest.
    labels: BTreeMap<String, String>,
    /// The old revisions that are still whole.
    to_compact: Option<RangeInclusive<u64>>,
    /// A damaged record that is recent, and that may name any object.
    doubt: Option<String>,
}

impl Usage {
    fn is_unused(&self, object: &ObjectMeta) -> bool {
        let key = object.location.as_ref();
        let age = now().saturating_sub(object.last_modified.timestamp().unsigned_abs());
        let is_unused = |key: &str| {
            !self.kept.contains(key) && (self.old.contains(key) || age > GRACE.as_secs())
        };
        ["releases", "server", "assets", EXECUTABLES].contains(&folder_of(object))
            && match dictionary::parts_of_tail(key) {
                Some(parts) => parts.iter().any(|part| is_unused(part)),
                None => is_unused(key.strip_suffix(".br").unwrap_or(key)),
            }
    }
}

/// The folder that an object of a remote is in, such as `assets`.
fn folder_of(object: &ObjectMeta) -> &str {
    object
        .location
        .as_ref()
        .split('/')
        .nth(2)
        .unwrap_or_default()
}

impl Registry {
    /// Deletes every release and file that has not been live within the time `keep`.
    pub async fn prune(&self, keep: Duration, dry_run: bool) -> Result<Pruned, Error> {
        self.ensure_may("prune", Right::Operator).await?;
        let mut objects = self.list("remotes").await?;
        let mut latest = self.existing().await?;
        if latest.number == 0 {
            return Ok(Pruned::default());
        }
        let mut usage = self.usage(latest.number, keep, &objects).await?;
        // Manifests go first: if this is cut short, no release is left that lacks a file.
        objects.sort_by_key(|object| folder_of(object) != "releases");

        let mut deleted = Vec::new();
        loop {
            while let Some(newer) = self.revision(latest.number + 1).await? {
                usage.kept.extend(newer.loose_files());
                for (name, release) in newer.releases() {
                    let keys = self.keys_if_stored(name, release, &mut usage.doubt);
                    usage.kept.extend(keys.await?);
                }
                latest = newer;
            }
            objects.retain(|object| usage.doubt.is_none() && usage.is_unused(object));
            if dry_run || objects.is_empty() {
                deleted.append(&mut objects);
                break;
            }
            let keys = Vec::from_iter(objects.iter().map(|object| object.location.to_string()));
            let mut next = Revision {
                action: format!("prune {} files", keys.len()),
                ..latest.clone()
            };
            if let Some(count) = self.append_and_delete(&mut next, &keys).await? {
                deleted.extend(objects.drain(..count));
                latest = next;
            }
        }

        let mut warnings = Vec::from_iter(usage.doubt.map(|key| {
            format!(
                "every release is kept, since {key} is damaged and was in use within --keep-days: \
                 restore it from a backup, or prune again when it is older"
            )
        }));
        // After the deletions, since a later prune does not look behind a pruned revision.
        let to_compact = usage.to_compact.filter(|_| warnings.is_empty());
        if let Some(numbers) = to_compact.clone().filter(|_| !dry_run) {
            self.compact(numbers).await?;
        }

        // No revision names these, and a running shell writes its own again.
        let of_shells = self.unused_by_shells(keep, &mut warnings).await?;
        if !dry_run {
            let keys = of_shells.iter().map(|object| object.location.to_string());
            for key in keys
                .chain(self.expired_notices().await?)
                .collect::<Vec<_>>()
            {
                self.delete(&key).await?;
            }
        }
        deleted.extend(of_shells);
        let labels = deleted
            .iter()
            .map(|object| usage.labels.remove(object.location.as_ref()));
        let mut releases = Vec::from_iter(labels.flatten());
        releases.sort();
        Ok(Pruned {
            releases,
            objects: deleted.len(),
            bytes: deleted.iter().map(|object| object.size).sum(),
            revisions: to_compact.map_or(0, |it| it.end() + 1 - it.start()),
            warnings,
        })
    }

    /// Reads the revisions from `latest` back to the last that is pruned.
    async fn usage(
        &self,
        latest: u64,
        keep: Duration,
        objects: &[ObjectMeta],
    ) -> Result<Usage, Error> {
        let listed: BTreeSet<&str> = objects.iter().map(|it| it.location.as_ref()).collect();
        let mut usage = Usage::default();
        let mut seen = BTreeSet::new();
        // A revision was in use until its successor was written.
        let mut unused_for = None::<u64>;
        let mut unread = latest;
        let mut old_start = None;
        while unread > 0 {
            let number = unread;
            unread -= 1;
            let is_recent = unused_for.is_none_or(|it| it < keep.as_secs());
            let revision = match self.revision(number).await {
                Ok(Some(revision)) => revision,
                Err(Error::DamagedRevision { key, .. }) if is_recent => {
                    usage.doubt = Some(key);
                    continue;
                }
                Ok(None) | Err(Error::DamagedRevision { .. }) => continue,
                Err(error) => return Err(error),
            };
            // A longer `keep` than the last prune's finds nothing more behind this one.
            if revision.pruned {
                break;
            }
            // The one before the newest stays whole, as the way back if that is damaged.
            if !is_recent && unused_for > Some(GRACE.as_secs()) && number + 1 < latest {
                let newest = usage.to_compact.as_ref().map_or(number, |it| *it.end());
                usage.to_compact = Some(number..=newest);
            }
            let mut harmless = None;
            let (keys, doubt) = match is_recent {
                true => (&mut usage.kept, &mut usage.doubt),
                false => (&mut usage.old, &mut harmless),
            };
            keys.extend(revision.loose_files());
            for (name, release) in revision.releases() {
                let manifest = manifest_key(name, &release.id);
                // A recent one may have been published since the listing, and share older files.
                if (is_recent || listed.contains(&*manifest)) && seen.insert(release.id.clone()) {
                    keys.extend(self.keys_if_stored(name, release, doubt).await?);
                    usage
                        .labels
                        .insert(manifest, format!("{name} {}", release.version));
                }
            }
            unused_for = unused_for.max(Some(now().saturating_sub(revision.created)));

            // A run of revisions that only add, such as previews, uses no more than its last does.
            let start = revision.includes_from();
            if is_recent && start + 1 < number && old_start != Some(start) {
                let first = self.sound_revision(start).await?;
                match first.filter(|it| now().saturating_sub(it.created) < keep.as_secs()) {
                    Some(_) => unread = start,
                    // Part of the run is old, and is read to be cut down.
                    None => old_start = Some(start),
                }
            }
        }
        Ok(usage)
    }

    /// Deletes the manifest of a release that is not live, which has shells drop it, and says
    /// whether there was one. Its files may be shared, so they are left to [`Registry::prune`].
    pub async fn withdraw(
        &self,
        name: &Name,
        version: &Version,
        dry_run: bool,
    ) -> Result<bool, Error> {
        self.ensure_owns(name).await?;
        self.ensure_may("withdraw a release", Right::Release)
            .await?;
        let Published { id, .. } = self.published(name, version).await?;
        loop {
            let mut revision = self.latest().await?;
            if revision.served().any(|(_, release)| release.id == id) {
                return Err(Error::Impossible(format!(
                    "`{name}` {version} is live: first run `cargo inlay rollback {name}`, or publish a fix"
                )));
            }
            if revision.names(&id) {
                return Err(Error::Impossible(format!(
                    "`{name}` {version} is in a preview: first run `cargo inlay preview end`"
                )));
            }
            let is_stored = self.has_release(name, &id).await?;
            if !is_stored || dry_run {
                return Ok(is_stored);
            }
            revision.action = format!("withdraw {name} {version}");
            if let Store::Api(client) = &self.store {
                let (name, version) = (name.clone(), version.clone());
                self.submit(client, Change::Withdraw { name, version }, &revision)
                    .await?;
                return Ok(true);
            }
            let keys = [manifest_key(name, &id)];
            if self.append_and_delete(&mut revision, &keys).await? == Some(1) {
                return Ok(true);
            }
        }
    }

    /// Whether a release is neither pruned nor withdrawn. The cache has no say.
    pub async fn has_release(&self, name: &Name, id: &str) -> Result<bool, Error> {
        self.exists(&manifest_key(name, id)).await
    }

    /// The keys of a release's objects, unless it is gone. If its manifest is damaged, `doubt` gets
    /// that key.
    async fn keys_if_stored(
        &self,
        name: &Name,
        release: &Published,
        doubt: &mut Option<String>,
    ) -> Result<Vec<String>, Error> {
        let mut keys = match self.manifest(name, &release.id).await {
            Ok(manifest) => file_keys(&manifest),
            Err(Error::Missing { .. }) => Vec::new(),
            Err(Error::Damaged { key, .. }) => {
                *doubt = Some(key);
                Vec::new()
            }
            Err(error) => return Err(error),
        };
        keys.push(manifest_key(name, &release.id));
        Ok(keys)
    }

    /// The keys of the live releases' and the canaries' objects, as far as their manifests can be read.
    pub(crate) async fn served_keys(&self, revision: &Revision) -> Result<Vec<String>, Error> {
        let mut keys = Vec::new();
        for (name, release) in revision.served() {
            keys.extend(self.keys_if_stored(name, release, &mut None).await?);
        }
        Ok(keys)
    }
}

impl Revision {
    /// Whether the release with this id is live in it, a canary, or in a preview.
    pub fn names(&self, id: &str) -> bool {
        self.releases().any(|(_, release)| release.id == id)
    }

    pub(crate) fn releases(&self) -> impl Iterator<Item = (&Name, &Published)> {
        self.served().chain(self.previewed())
    }

    /// The live releases and the canaries.
    pub(crate) fn served(&self) -> impl Iterator<Item = (&Name, &Published)> {
        let remotes = self.remotes.iter();
        remotes.flat_map(|(name, deployment)| deployment.releases().map(move |it| (name, it)))
    }

    /// The keys of the files that belong to no release.
    pub(crate) fn loose_files(&self) -> BTreeSet<String> {
        let links = self
            .layouts
            .values()
            .flat_map(|it| it.sheets.iter().chain(&it.scripts));
        let files = links.flat_map(|link| match link {
            layout::Link::Stored { file, assets } => Vec::from_iter(assets.iter().chain([file])),
            layout::Link::Url(_) => Vec::new(),
        });
        let vendors = self.vendors.0.values();
        files
            .map(|file| key(&layout::assets_owner(), "assets", file))
            .chain(vendors.map(|it| key(&vendor::assets_owner(), "assets", &it.file.name)))
            .chain(
                self.dictionary
                    .iter()
                    .map(|file| key(&dictionary::assets_owner(), "assets", file)),
            )
            .collect()
    }
}
