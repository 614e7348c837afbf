//! The way back from an `apply`, and from a newest revision that is damaged.

use std::{collections::BTreeMap, fmt::Display};

use crate::{Error, Lineup, Options, Outcome, Registry, Revision, layout, team::Right};

impl Registry {
    /// Gives the layouts, access rules, vendors and teams that a revision changed the values that
    /// they had before it.
    ///
    /// If that revision is the newest and is damaged, the last sound one takes its place.
    pub async fn revert(&self, number: u64, options: Options) -> Result<Outcome, Error> {
        let cannot = |cause| Error::Impossible(format!("cannot revert revision {number}: {cause}"));
        let latest = match self.existing().await {
            Err(Error::DamagedNewest { number: newest, .. }) if newest == number => {
                return self.replace_damaged(number, options).await;
            }
            latest => latest?,
        };
        if !(1..=latest.number).contains(&number) {
            let cause = "there is no such revision, as `cargo inlay list` shows";
            return Err(cannot(cause.to_owned()));
        }
        let before = match number {
            1 => Some(Revision::default()),
            _ => self.sound_revision(number - 1).await?,
        };
        let both = before.zip(self.sound_revision(number).await?);
        let Some((before, after)) = both.filter(|(a, b)| !a.pruned && !b.pruned) else {
            let cause = "what it replaced is pruned or damaged: `apply` the earlier file again";
            return Err(cannot(cause.to_owned()));
        };
        if (
            &before.layouts,
            &before.access,
            &before.vendors,
            &before.teams,
        ) == (&after.layouts, &after.access, &after.vendors, &after.teams)
        {
            return Err(cannot(format!(
                "it ({}) changed no layout, access rule, shared library or team: undo a release with \
                 `cargo inlay rollback`",
                after.action
            )));
        }
        let change = |mut now: Revision| {
            undo("layout", &before.layouts, &after.layouts, &mut now.layouts)?;
            let (old, new) = (&before.access.0, &after.access.0);
            undo("access rule", old, new, &mut now.access.0)?;
            let (old, new) = (&before.vendors.0, &after.vendors.0);
            undo("shared library", old, new, &mut now.vendors.0)?;
            undo("team", &before.teams.0, &after.teams.0, &mut now.teams.0)?;
            now.teams.0.keys().try_for_each(|it| now.teams.check(it))?;
            layout::check(&now.layouts).map_err(|fault| fault.cause)?;
            now.action = format!("revert {number} ({})", after.action);
            Ok(now)
        };
        self.change(options, |Lineup { revision, .. }| {
            std::future::ready(change(revision).map_err(cannot))
        })
        .await
    }

    /// The gate has no say: it passed what comes back, and cannot know what is lost.
    async fn replace_damaged(&self, number: u64, options: Options) -> Result<Outcome, Error> {
        self.ensure_may("replace a damaged revision", Right::Operator)
            .await?;
        let mut sound = None;
        for earlier in (1..number).rev() {
            sound = self.sound_revision(earlier).await?;
            if sound.is_some() {
                break;
            }
        }
        let sound = sound.unwrap_or_default();
        let mut revision = Revision {
            number,
            action: format!("revert to {}, since {number} is damaged", sound.number),
            ..sound.clone()
        };
        revision.include_only_itself();
        // The damaged revision may have been that of a deletion, which is still under way.
        let mut needed = revision.loose_files();
        needed.extend(self.served_keys(&revision).await?);
        self.notices().await?.ensure_spared(&needed)?;
        if options.dry_run {
            revision.number += 1;
        } else if !self.append(&mut revision).await? {
            let cause = "someone else has changed the registry meanwhile: see `cargo inlay list`";
            return Err(Error::Impossible(cause.to_owned()));
        }
        let mut outcome = Outcome::made(revision);
        outcome.warnings.push(format!(
            "whatever was changed after revision {} is lost, access rules and revocations of tokens too: make that change again",
            sound.number
        ));
        if sound.pruned {
            outcome.warnings.push(
                "that revision was pruned, so it has no layouts, and if it had access rules the rule \
                 `pruned` admits no one: `apply` them all again, with `remove_access = [\"pruned\"]`"
                    .to_owned(),
            );
        }
        Ok(outcome)
    }
}

/// Takes the difference between `before` and `after` out of `now`.
fn undo<K: Ord + Clone + Display, V: Clone + PartialEq>(
    kind: &str,
    before: &BTreeMap<K, V>,
    after: &BTreeMap<K, V>,
    now: &mut BTreeMap<K, V>,
) -> Result<(), String> {
    for key in before.keys().chain(after.keys()) {
        let (old, new) = (before.get(key), after.get(key));
        if old == new || now.get(key) == old {
            continue;
        }
        if now.get(key) != new {
            return Err(format!(
                "the {kind} `{key}` has been changed again since: revert that change first"
            ));
        }
        match old {
            Some(old) => now.insert(key.clone(), old.clone()),
            None => now.remove(key),
        };
    }
    Ok(())
}
