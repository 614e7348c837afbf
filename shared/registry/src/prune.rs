//! Deletes what no recent revision uses. Revisions and versions stay: they are small, and history.

use std::{collections::BTreeSet, time::Duration};

use leptos_inlay_protocol::{Name, Version};
use serde::Serialize;

use crate::{
    Error, Published, Registry, Revision, dictionary, layout, now,
    release::{file_keys, key, manifest_key},
    vendor,
};

/// An object that no revision names may be part of a publish that is still under way.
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
}

impl Registry {
    /// Deletes every release and file that has not been live within the time `keep`.
    pub async fn prune(&self, keep: Duration, dry_run: bool) -> Result<Pruned, Error> {
        // Listed first, so that whatever is published from here on is either unlisted or kept.
        let objects = self.list("remotes").await?;
        let present: BTreeSet<&str> = objects.iter().map(|it| it.location.as_ref()).collect();
        let latest = self.latest().await?.number;
        if latest == 0 {
            return Ok(Pruned::default());
        }
        let (mut kept, mut old) = (BTreeSet::new(), BTreeSet::new());
        let (mut seen, mut pruned) = (BTreeSet::new(), Pruned::default());
        let mut is_recent = true;
        for number in (1..=latest).rev() {
            let Some(revision) = self.revision(number).await? else {
                continue;
            };
            let keys = if is_recent { &mut kept } else { &mut old };
            keys.extend(revision.loose_files());
            for (name, release) in revision.releases() {
                if seen.insert(release.id.clone())
                    && present.contains(&*manifest_key(name, &release.id))
                {
                    keys.extend(self.keys(name, release, is_recent).await?);
                    pruned
                        .releases
                        .extend((!is_recent).then(|| format!("{name} {}", release.version)));
                }
            }
            // A revision was in use until its successor was written.
            is_recent &= now().saturating_sub(revision.created) < keep.as_secs();
        }
        for number in latest + 1.. {
            let Some(revision) = self.revision(number).await? else {
                break;
            };
            kept.extend(self.keys_of(&revision).await?);
        }

        let mut doomed = Vec::from_iter(objects.iter().filter(|object| {
            let key = object.location.as_ref();
            let plain = key.strip_suffix(".br").unwrap_or(key);
            let age = now().saturating_sub(object.last_modified.timestamp().unsigned_abs());
            let folder = key.split('/').nth(2).unwrap_or_default();
            let is_unused =
                |key: &str| !kept.contains(key) && (old.contains(key) || age > GRACE.as_secs());
            ["releases", "server", "assets"].contains(&folder)
                && match dictionary::parts_of_tail(key) {
                    Some(parts) => parts.iter().any(|it| is_unused(it)),
                    None => is_unused(plain),
                }
        }));
        // Manifests go first: if this is cut short, no release is left that lacks a file.
        doomed.sort_by_key(|object| object.location.as_ref().split('/').nth(2) != Some("releases"));
        let of_shells = self.unused_by_shells(keep).await?;
        for object in doomed.into_iter().chain(&of_shells) {
            if !dry_run {
                self.delete(object.location.as_ref()).await?;
            }
            pruned.objects += 1;
            pruned.bytes += object.size;
        }
        Ok(pruned)
    }

    /// Deletes the manifest of a release that is not live, which has shells drop it, and says
    /// whether there was one. Its files may be shared, so they are left to [`Registry::prune`].
    pub async fn withdraw(
        &self,
        name: &Name,
        version: &Version,
        dry_run: bool,
    ) -> Result<bool, Error> {
        let Published { id, .. } = self.published(name, version).await?;
        let latest = self.latest().await?;
        if latest.served().all(|(_, it)| it.id != id) && latest.names(&id) {
            return Err(Error::Impossible(format!(
                "`{name}` {version} is in a preview: first run `cargo inlay preview end`"
            )));
        }
        if latest.names(&id) {
            return Err(Error::Impossible(format!(
                "`{name}` {version} is live: first run `cargo inlay rollback {name}`, or publish a fix"
            )));
        }
        let is_stored = self.has_release(name, &id).await?;
        if is_stored && !dry_run {
            self.delete(&manifest_key(name, &id)).await?;
        }
        Ok(is_stored)
    }

    /// Whether a release is neither pruned nor withdrawn. The cache has no say.
    pub async fn has_release(&self, name: &Name, id: &str) -> Result<bool, Error> {
        self.exists(&manifest_key(name, id)).await
    }

    /// The keys of a release's objects. Those of one that is `needed` must all be known.
    async fn keys(
        &self,
        name: &Name,
        release: &Published,
        needed: bool,
    ) -> Result<Vec<String>, Error> {
        let mut keys = match self.manifest(name, &release.id).await {
            Ok(manifest) => file_keys(&manifest),
            Err(Error::Damaged { .. }) if !needed => Vec::new(),
            Err(error) => return Err(error),
        };
        keys.push(manifest_key(name, &release.id));
        Ok(keys)
    }

    /// The keys of all that a revision uses, but for compressed copies.
    pub(crate) async fn keys_of(&self, revision: &Revision) -> Result<BTreeSet<String>, Error> {
        let mut keys = BTreeSet::from_iter(revision.loose_files());
        for (name, release) in revision.releases() {
            keys.extend(self.keys(name, release, true).await?);
        }
        Ok(keys)
    }
}

impl Revision {
    /// Whether the release with this id is live in it, a canary, or in a preview.
    pub fn names(&self, id: &str) -> bool {
        self.releases().any(|(_, release)| release.id == id)
    }

    fn releases(&self) -> impl Iterator<Item = (&Name, &Published)> {
        self.served().chain(self.previewed())
    }

    /// The live releases and the canaries.
    pub(crate) fn served(&self) -> impl Iterator<Item = (&Name, &Published)> {
        let remotes = self.remotes.iter();
        remotes.flat_map(|(name, deployment)| deployment.releases().map(move |it| (name, it)))
    }

    /// The keys of the files that belong to no release.
    fn loose_files(&self) -> Vec<String> {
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
