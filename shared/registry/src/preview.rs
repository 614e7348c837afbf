//! Previews: the live site with other releases, for whoever has a link.

use std::{collections::BTreeMap, fmt, str::FromStr, time::Duration};

use leptos_inlay_protocol::{Name, fingerprint};
use serde::{Deserialize, Serialize};

use crate::{
    Error, Lineup, Options, Outcome, Published, Registry, Release, Revision, Store, api::Change,
    change::serve, now, release::manifest_key,
};

/// Releases that only the holders of a link get.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Preview {
    /// The fingerprint of the link's secret, so that reading the registry gives no one the link.
    lock: String,
    /// What stands in for the live releases.
    pub releases: BTreeMap<Name, Published>,
    /// When it ends, in seconds since 1970.
    pub expires: u64,
}

/// The last part of a preview's URL.
#[derive(Clone)]
pub struct PreviewLink {
    /// The revision that began it, which a shell may not have seen yet.
    pub revision: u64,
    /// At least 128 random bits, in hexadecimal.
    pub secret: String,
}

impl PreviewLink {
    /// What commands and pages call its preview. It is no secret.
    pub fn id(&self) -> String {
        format!("{:.10}", fingerprint(self.secret.as_bytes()))
    }
}

impl fmt::Display for PreviewLink {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}-{}", self.revision, self.secret)
    }
}

impl FromStr for PreviewLink {
    type Err = ();

    fn from_str(text: &str) -> Result<Self, ()> {
        let (revision, secret) = text.split_once('-').ok_or(())?;
        Ok(Self {
            revision: revision.parse().map_err(drop)?,
            secret: secret.to_owned(),
        })
    }
}

impl Preview {
    /// Whether its time is over.
    pub fn has_expired(&self) -> bool {
        self.expires <= now()
    }
}

impl Revision {
    /// The preview that a link opens, unless it has ended.
    pub fn preview(&self, link: &PreviewLink) -> Option<&Preview> {
        let (found, lock) = (
            self.previews.get(&link.id()),
            fingerprint(link.secret.as_bytes()),
        );
        found.filter(|it| it.lock == lock && !it.has_expired())
    }

    /// This revision as a preview shows it. All but the releases stays, the access rules too.
    pub fn previewing(&self, preview: &Preview) -> Self {
        let mut shown = self.clone();
        for (name, release) in &preview.releases {
            let deployment = shown.remotes.entry(name.clone()).or_default();
            deployment.install(release.clone(), self.number);
        }
        shown
    }

    pub(crate) fn previewed(&self) -> impl Iterator<Item = (&Name, &Published)> {
        let open = self.previews.values().filter(|it| !it.has_expired());
        open.flat_map(|it| &it.releases)
    }

    fn take_preview(&mut self, id: &str) -> Result<Preview, Error> {
        let found = self.previews.remove(id).filter(|it| !it.has_expired());
        found.ok_or_else(|| {
            Error::Impossible(format!(
                "the preview {id:?} has ended, or never was: `cargo inlay list` shows those that are open"
            ))
        })
    }
}

impl Registry {
    /// Stores releases, and shows them for some time to those who know `secret`.
    pub async fn preview(
        &self,
        releases: &[Release],
        secret: String,
        lifetime: Duration,
        options: Options,
    ) -> Result<(Outcome, PreviewLink), Error> {
        let named = releases
            .iter()
            .map(|it| (it.manifest.name().clone(), it.published()));
        let preview = Preview {
            lock: fingerprint(secret.as_bytes()),
            releases: named.collect(),
            // The clock is rounded down, so one more second gives it all its time.
            expires: now().saturating_add(lifetime.as_secs()).saturating_add(1),
        };
        let mut link = PreviewLink {
            revision: 0,
            secret,
        };
        let names = preview
            .releases
            .iter()
            .map(|(name, it)| format!("{name} {}", it.version));
        let action = format!(
            "preview {} as {}",
            Vec::from_iter(names).join(", "),
            link.id()
        );
        let change = |Lineup { mut revision, .. }| {
            revision.previews.insert(link.id(), preview.clone());
            std::future::ready(Ok(Revision {
                action: action.clone(),
                ..revision
            }))
        };
        let outcome = self.store_and_commit(releases, options, change).await?;
        link.revision = outcome.revision.number;
        Ok((outcome, link))
    }

    /// Ends a preview, and gives its releases to every visitor. With `canary`, to that percentage.
    pub async fn promote_preview(
        &self,
        id: &str,
        canary: Option<u8>,
        options: Options,
    ) -> Result<Outcome, Error> {
        self.change(
            options,
            |Lineup {
                 mut revision,
                 mut manifests,
             }| async move {
                let preview = revision.take_preview(id)?;
                for name in preview.releases.keys() {
                    self.ensure_owns(name).await?;
                }
                self.read_manifests(&revision.previewing(&preview), &mut manifests)
                    .await?;
                let what = serve(
                    &mut revision,
                    &Vec::from_iter(preview.releases),
                    canary,
                    &manifests,
                )?;
                let action = format!("promote the preview {id}: {what}");
                Ok(Revision { action, ..revision })
            },
        )
        .await
    }

    /// Ends a preview, and withdraws those of its releases that nothing else has used.
    pub async fn end_preview(&self, id: &str, options: Options) -> Result<Outcome, Error> {
        loop {
            let mut revision = self.latest().await?;
            let lineup = |revision: &Revision| Lineup {
                revision: revision.clone(),
                ..Lineup::default()
            };
            let before = lineup(&revision);
            let ended = revision.take_preview(id)?;
            revision.action = format!("end the preview {id}");
            self.ensure_allowed(&before, &lineup(&revision), options)
                .await?;
            if let Store::Api(client) = &self.store
                && !options.dry_run
            {
                let change = Change::EndPreview { id: id.to_owned() };
                match self.submit(client, change, &revision).await? {
                    Some(revision) => return Ok(Outcome::made(revision)),
                    None => continue,
                }
            }
            let mut unused = Vec::new();
            for (name, Published { version, id }) in &ended.releases {
                if !revision.names(id) && !self.has_version(name, version, id).await? {
                    unused.push(manifest_key(name, id));
                }
            }
            if options.dry_run {
                revision.number += 1;
            } else if self
                .append_and_delete(&mut revision, &unused)
                .await?
                .is_none()
            {
                continue;
            }
            return Ok(Outcome::made(revision));
        }
    }
}
