//! Cuts old revisions down to who did what, and what was served of each remote.
//!
//! A revision holds the whole site, so that a shell of any Inlay needs to read only the newest.
//! None is deleted: a number that came free could be taken again by a writer that had been stopped.

use std::{collections::BTreeSet, ops::RangeInclusive};

use futures::future::try_join_all;

use crate::{
    Error, Registry, Revision,
    access::{Access, Rule},
    revision::key,
};

const WRITES_AT_ONCE: usize = 16;

impl Registry {
    /// Goes from the oldest on, so that no whole revision is left behind a pruned one.
    pub(crate) async fn compact(&self, numbers: RangeInclusive<u64>) -> Result<(), Error> {
        let mut before = match *numbers.start() {
            1 => Some(Revision::default()),
            first => self.sound_revision(first - 1).await?,
        };
        let mut writes = Vec::new();
        for number in numbers {
            let mut revision = self.sound_revision(number).await?;
            if let Some(revision) = &mut revision {
                if let Some(before) = before.filter(|_| revision.index.is_none()) {
                    revision.index_after(&before);
                }
                revision.cut_down();
                let json = revision.to_json();
                writes.push(async move { self.write(&key(number), json).await });
            }
            before = revision;
            if writes.len() == WRITES_AT_ONCE {
                try_join_all(writes.drain(..)).await?;
            }
        }
        try_join_all(writes).await.map(drop)
    }
}

impl Revision {
    fn cut_down(&mut self) {
        self.pruned = true;
        self.layouts.clear();
        self.previews.clear();
        self.teams.0.clear();
        self.cookies.clear();
        self.tokens.clear();
        self.index_only_remotes();
        // A shell of an earlier Inlay knows no `pruned`, and may serve this while it catches up.
        if !self.access.0.is_empty() {
            let remotes = self.access.0.values().flat_map(|rule| rule.remotes.clone());
            let closed = Rule {
                routes: vec!["/{*rest}".parse().expect("it is a valid route")],
                remotes: Vec::from_iter(BTreeSet::from_iter(remotes)),
                roles: vec!["no one: this revision is pruned".to_owned()],
            };
            self.access = Access([("pruned".parse().expect("it is a valid name"), closed)].into());
        }
    }
}
