//! The ways to change a registry. Each passes the gate, and adds one revision.

use leptos_inlay_protocol::{Name, Version};

use crate::{
    Canary, Deployment, Error, Lineup, Options, Outcome, Published, Registry, Release, Revision,
    commit::Manifests, gate::Expectation,
};

/// How many withdrawn releases a rollback passes. Behind a prune, all the rest are gone too.
const MAX_SKIPPED: usize = 10;

impl Registry {
    /// Stores releases and makes them live, all or none. With `canary`, only for that percentage.
    pub async fn publish(
        &self,
        releases: &[Release],
        canary: Option<u8>,
        options: Options,
    ) -> Result<Outcome, Error> {
        let named = Vec::from_iter(
            releases
                .iter()
                .map(|it| (it.manifest.name().clone(), it.published())),
        );
        let change = |Lineup {
                          mut revision,
                          manifests,
                      }| {
            let served = serve(&mut revision, &named, canary, &manifests);
            std::future::ready(served.map(|what| Revision {
                action: format!("publish {what}"),
                ..revision
            }))
        };
        self.store_and_commit(releases, options, change).await
    }

    pub(crate) async fn store_and_commit<F: Future<Output = Result<Revision, Error>>>(
        &self,
        releases: &[Release],
        options: Options,
        change: impl Fn(Lineup) -> F,
    ) -> Result<Outcome, Error> {
        for release in releases {
            self.ensure_owns(release.manifest.name()).await?;
            release.ensure_within_limits()?;
            self.ensure_version_is_free(release).await?;
        }
        let mut outcome = self.commit(releases, options, change).await?;
        if !options.dry_run {
            // This mends a damaged copy, and brings back what an earlier Inlay's `prune` has taken.
            for release in releases {
                match self.upload(release).await {
                    // It is live, so the command must not report a failure.
                    Err(error) if outcome.changed => {
                        outcome.warnings.push(format!(
                            "the change is made, but its files could not be checked afterwards; \
                             if a shell finds one missing, publish again: {error}"
                        ));
                        break;
                    }
                    mended => mended?,
                }
            }
        }
        Ok(outcome)
    }

    /// Sends a percentage of visitors to a published version, or to the canary that is running.
    pub async fn canary(
        &self,
        name: &Name,
        version: Option<&Version>,
        percent: u8,
        options: Options,
    ) -> Result<Outcome, Error> {
        self.ensure_owns(name).await?;
        let named = match version {
            Some(version) => Some(self.published(name, version).await?),
            None => None,
        };
        self.change(options, |Lineup { mut revision, .. }| {
            let named = named.clone();
            async move {
                let deployment = deployment(&mut revision, name)?;
                let release = named.map_or_else(|| running(deployment, name), Ok)?;
                let action = format!("canary {name} {} to {percent}%", release.version);
                try_out(deployment, name, release, percent)?;
                Ok(Revision { action, ..revision })
            }
        })
        .await
    }

    /// Gives a remote's canary to every visitor.
    pub async fn promote(&self, name: &Name, options: Options) -> Result<Outcome, Error> {
        self.ensure_owns(name).await?;
        self.change(
            options,
            |Lineup {
                 mut revision,
                 manifests,
             }| async move {
                let now = revision.number;
                let deployment = deployment(&mut revision, name)?;
                let release = running(deployment, name)?;
                let action = format!("promote {name} {}", release.version);
                install(deployment, release, now, &manifests);
                Ok(Revision { action, ..revision })
            },
        )
        .await
    }

    /// Ends a remote's canary, or else undoes its last change. With `to`, that version is its newest.
    pub async fn rollback(
        &self,
        name: &Name,
        to: Option<&Version>,
        options: Options,
    ) -> Result<Outcome, Error> {
        self.ensure_owns(name).await?;
        self.change(options, |Lineup { mut revision, .. }| async move {
            let now = revision.number;
            let current = deployment(&mut revision, name)?;
            let mut skipped = String::new();
            if let Some(version) = to {
                let release = self.published(name, version).await?;
                if current.live.first() != Some(&release) {
                    current.install(release, now);
                    current.live.retain(|live| live.version <= *version);
                }
            } else if current.canary.is_none() {
                let (earlier, gone) = self.way_back(name, current).await?;
                *current = earlier;
                if !gone.is_empty() {
                    skipped = format!(", past the withdrawn {}", gone.join(" and "));
                }
            }
            current.canary = None;
            let versions = Vec::from_iter(current.live.iter().map(|it| it.version.to_string()));
            let action = format!("rollback {name} to {}{skipped}", versions.join(" and "));
            Ok(Revision { action, ..revision })
        })
        .await
    }

    /// Stops serving one major of a remote.
    pub async fn retire(
        &self,
        name: &Name,
        major: &str,
        options: Options,
    ) -> Result<Outcome, Error> {
        self.ensure_owns(name).await?;
        self.change(options, |Lineup { mut revision, .. }| async move {
            let now = revision.number;
            let deployment = deployment(&mut revision, name)?;
            let live = deployment.live.len();
            deployment.live.retain(|it| !it.is_of(major));
            let cause = match deployment.live.len() {
                0 => "it is the only one that is live",
                left if left == live => {
                    "no live release has that major, which is `1` for 1.2.0 and `0.3` for 0.3.1"
                }
                _ => {
                    deployment.before = Some(now);
                    return Ok(Revision {
                        action: format!("retire {name} {major}"),
                        ..revision
                    });
                }
            };
            Err(Error::Impossible(format!(
                "cannot retire `{name}` {major}: {cause}"
            )))
        })
        .await
    }

    /// The last that was live of a remote and is still stored, and the versions that lie in between.
    async fn way_back(
        &self,
        name: &Name,
        current: &Deployment,
    ) -> Result<(Deployment, Vec<String>), Error> {
        let (mut deployment, mut gone) = (current.clone(), Vec::new());
        while let Some(earlier) = self.earlier(name, &deployment).await? {
            let mut is_whole = true;
            for Published { version, id } in &earlier.live {
                if !self.has_release(name, id).await? {
                    gone.push(version.to_string());
                    is_whole = false;
                }
            }
            if is_whole {
                return Ok((earlier, gone));
            }
            if gone.len() >= MAX_SKIPPED {
                break;
            }
            deployment = earlier;
        }
        let cause = gone.first().map(|version| {
            format!(", since {version} and what came before it are pruned or withdrawn")
        });
        Err(Error::Impossible(format!(
            "`{name}` has nothing earlier to go back to{}: publish a fix, or an earlier release again",
            cause.unwrap_or_default()
        )))
    }

    /// What was live of a remote before its last change.
    pub async fn earlier(
        &self,
        name: &Name,
        deployment: &Deployment,
    ) -> Result<Option<Deployment>, Error> {
        let Some(number) = deployment.before else {
            return Ok(None);
        };
        let mut revision = self.sound_revision(number).await?.ok_or_else(|| {
            Error::Impossible(format!(
                "revision {number}, which says what was live of `{name}` before, is damaged or \
                 missing: run `cargo inlay rollback {name} --to VERSION`, with a version from \
                 `cargo inlay list {name}`"
            ))
        })?;
        Ok(revision.remotes.remove(name).map(|earlier| Deployment {
            canary: None,
            ..earlier
        }))
    }
}

/// Gives releases to all visitors, or to a percentage, and says so for the revision's action.
pub(crate) fn serve(
    revision: &mut Revision,
    releases: &[(Name, Published)],
    canary: Option<u8>,
    manifests: &Manifests,
) -> Result<String, Error> {
    let mut actions = Vec::new();
    for (name, release) in releases.iter().cloned() {
        let deployment = revision.remotes.entry(name.clone()).or_default();
        if deployment.live.contains(&release) && canary.is_none() {
            continue;
        }
        actions.push(format!("{name} {}", release.version));
        match canary {
            Some(percent) => try_out(deployment, &name, release, percent)?,
            None => install(deployment, release, revision.number, manifests),
        }
    }
    let share = canary.map(|percent| format!(" to {percent}%"));
    Ok(actions.join(", ") + &share.unwrap_or_default())
}

/// An older major stays live only if the new release could not stand in for it.
fn install(deployment: &mut Deployment, release: Published, now: u64, manifests: &Manifests) {
    let contract = |it: &Published| {
        manifests
            .get(&it.id)
            .map(|manifest| &manifest.description.contract)
    };
    deployment.install(release.clone(), now);
    deployment.live.retain(|old| {
        let both = contract(old).zip(contract(&release));
        let is_covered =
            both.is_some_and(|(old, new)| Expectation::Contract(old).unmet(new).is_empty());
        !(old.version < release.version && is_covered)
    });
}

fn try_out(
    deployment: &mut Deployment,
    name: &Name,
    release: Published,
    percent: u8,
) -> Result<(), Error> {
    let cause = if percent > 100 {
        "a percentage goes up to 100"
    } else if deployment.live.is_empty() {
        "no release is live for the other visitors, so publish without --canary"
    } else if deployment.live.contains(&release) {
        "that release is live already"
    } else {
        deployment.canary = Some(Canary { release, percent });
        return Ok(());
    };
    Err(Error::Impossible(format!(
        "cannot make a canary of `{name}`: {cause}"
    )))
}

fn running(deployment: &Deployment, name: &Name) -> Result<Published, Error> {
    let canary = deployment
        .canary
        .as_ref()
        .map(|canary| canary.release.clone());
    canary.ok_or_else(|| {
        Error::Impossible(format!(
            "`{name}` has no canary: start one with `cargo inlay publish --canary PERCENT`"
        ))
    })
}

fn deployment<'a>(revision: &'a mut Revision, name: &Name) -> Result<&'a mut Deployment, Error> {
    revision.remotes.get_mut(name).ok_or_else(|| {
        Error::Impossible(format!(
            "no remote `{name}` is published: `cargo inlay list` shows those that are"
        ))
    })
}
