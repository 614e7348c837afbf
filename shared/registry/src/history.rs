//! Who changed what, without reading the whole log.

use std::{
    collections::{BTreeMap, BTreeSet},
    fmt,
};

use leptos_inlay_protocol::Name;
use serde::{Deserialize, Serialize};

use crate::{Deployment, Error, Provenance, Registry, Revision};

/// Which revision last changed each part of the site. An earlier Inlay's command drops it, and the
/// next change begins a new one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Index {
    /// A part that is not listed has not changed since this revision.
    after: u64,
    /// The keys are [`Part`]s.
    last: BTreeMap<String, u64>,
    /// This revision uses every release and file that those from this number on do.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    includes_from: Option<u64>,
}

/// Something that a revision can change.
#[derive(Clone, Copy)]
pub(crate) enum Part<'a> {
    Remote(&'a Name),
    /// By id. It changes when it becomes live or a canary, and had been neither.
    Release(&'a str),
    Layout(&'a Name),
    Rule(&'a Name),
    Vendor(&'a str),
    Team(&'a Name),
}

impl fmt::Display for Part<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Remote(name) => write!(f, "remote {name}"),
            Self::Release(id) => write!(f, "release {id}"),
            Self::Layout(name) => write!(f, "layout {name}"),
            Self::Rule(name) => write!(f, "rule {name}"),
            Self::Vendor(label) => write!(f, "vendor {label}"),
            Self::Team(name) => write!(f, "team {name}"),
        }
    }
}

impl Revision {
    /// Gives it the index that follows from being the successor of `before`.
    pub(crate) fn index_after(&mut self, before: &Self) {
        let mut last = BTreeMap::new();
        let mut note = |part: Part<'_>, is_same: bool| {
            let number = match is_same {
                true => before.last_change(part),
                false => Some(before.number + 1),
            };
            last.extend(number.map(|number| (part.to_string(), number)));
        };
        for (name, deployment) in &self.remotes {
            let old = before.remotes.get(name);
            note(Part::Remote(name), old == Some(deployment));
            for release in deployment.releases() {
                let was_served = old.is_some_and(|old| old.releases().any(|it| it == release));
                note(Part::Release(&release.id), was_served);
            }
        }
        for (name, layout) in &self.layouts {
            note(Part::Layout(name), before.layouts.get(name) == Some(layout));
        }
        for (name, rule) in &self.access.0 {
            note(Part::Rule(name), before.access.0.get(name) == Some(rule));
        }
        for (label, vendor) in &self.vendors.0 {
            let is_same = before.vendors.0.get(label) == Some(vendor);
            note(Part::Vendor(label), is_same);
        }
        for (name, team) in &self.teams.0 {
            note(Part::Team(name), before.teams.0.get(name) == Some(team));
        }
        let after = before.index.as_ref().map_or(before.number, |it| it.after);
        let own = BTreeSet::from_iter(self.releases().map(|(_, it)| &it.id));
        let only_adds = before.releases().all(|(_, it)| own.contains(&it.id))
            && before.loose_files().is_subset(&self.loose_files());
        self.index = Some(Index {
            after,
            last,
            includes_from: only_adds.then(|| before.includes_from()),
        });
    }

    /// For a revision that follows one of which nothing is known.
    pub(crate) fn include_only_itself(&mut self) {
        if let Some(index) = &mut self.index {
            index.includes_from = None;
        }
    }

    /// The oldest revision since which no release or file has gone out of use.
    pub(crate) fn includes_from(&self) -> u64 {
        let known = self.index.as_ref().and_then(|it| it.includes_from);
        // Revision 0 is the empty site, which has no record.
        known.map_or(self.number, |it| it.max(1).min(self.number))
    }

    /// The number of the revision that last changed `part`, if the index has it.
    pub(crate) fn last_change(&self, part: Part<'_>) -> Option<u64> {
        self.index.as_ref()?.last.get(&part.to_string()).copied()
    }

    /// Leaves in the index only what [`Registry::history`] needs.
    pub(crate) fn index_only_remotes(&mut self) {
        if let Some(index) = &mut self.index {
            index.last.retain(|part, _| part.starts_with("remote "));
        }
    }
}

/// One revision, as the history shows it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Entry {
    /// The revision's number.
    pub number: u64,
    /// When it was written, in seconds since 1970. `None` if its record is lost.
    pub created: Option<u64>,
    /// What made it.
    pub action: String,
    /// Who made it, and why.
    pub provenance: Provenance,
    /// In the history of one remote, what was served of it from then on.
    pub deployment: Option<Deployment>,
}

impl Entry {
    fn of(mut revision: Revision, name: Option<&Name>) -> Self {
        Self {
            number: revision.number,
            created: Some(revision.created),
            deployment: name.and_then(|name| revision.remotes.remove(name)),
            action: revision.action,
            provenance: revision.provenance,
        }
    }

    fn lost(number: u64) -> Self {
        Self {
            number,
            action: "its record is damaged or missing".to_owned(),
            ..Self::default()
        }
    }
}

impl Registry {
    /// Up to `count` revisions, from the number `from` backwards. With a `name`, only those that
    /// changed that remote.
    pub async fn history(
        &self,
        from: u64,
        name: Option<&Name>,
        count: usize,
    ) -> Result<Vec<Entry>, Error> {
        let (mut entries, mut number) = (Vec::new(), from);
        let mut read_ahead = None;
        while number > 0 && entries.len() < count {
            let found = match read_ahead.take() {
                Some(revision) => Some(revision),
                None => self.sound_revision(number).await?,
            };
            let Some(revision) = found else {
                entries.push(Entry::lost(number));
                number -= 1;
                continue;
            };
            let is_change = match (name, &revision.index) {
                (None, _) => true,
                (Some(name), _) if !revision.remotes.contains_key(name) => break,
                (Some(name), Some(index)) => {
                    let last = revision.last_change(Part::Remote(name));
                    let last = last.unwrap_or(index.after);
                    if last < number {
                        number = last;
                        continue;
                    }
                    true
                }
                (Some(name), None) => {
                    read_ahead = self.sound_revision(number - 1).await?;
                    let before = read_ahead.as_ref().and_then(|it| it.remotes.get(name));
                    before != revision.remotes.get(name)
                }
            };
            if is_change {
                entries.push(Entry::of(revision, name));
            }
            number -= 1;
        }
        Ok(entries)
    }
}
