//! What a change takes away from visitors, and whose that was.

use std::{
    collections::{BTreeMap, BTreeSet},
    fmt::{self, Display},
};

use serde::Serialize;

use crate::{Registry, Revision, access::Rule, history::Part, layout::RouteIndex};

/// For the authors of one change's findings. An `apply` can displace the work of thousands of others.
const MAX_READS: usize = 20;

/// Something that visitors got before a change, and no longer get.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Displaced {
    /// What kind of thing it is.
    pub kind: Kind,
    /// Such as `cart 1.2.0`.
    pub what: String,
    /// The revision that had put it there, unless an earlier Inlay wrote that.
    pub revision: Option<u64>,
    /// The author of that revision.
    pub author: Option<String>,
}

/// What a change can displace.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[allow(missing_docs, reason = "the manual defines these terms")]
pub enum Kind {
    Release,
    Canary,
    Rule,
    Layout,
    Vendor,
    Team,
}

impl Display for Displaced {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.what)?;
        match (&self.author, self.revision) {
            (Some(author), Some(number)) => write!(f, " (by {author}, in revision {number})"),
            (None, Some(number)) => write!(f, " (from revision {number})"),
            (_, None) => Ok(()),
        }
    }
}

impl Registry {
    /// It never fails, since the change may have been made: an author is then left out.
    pub(crate) async fn displaced(&self, before: &Revision, after: &Revision) -> Vec<Displaced> {
        let mut found = Findings {
            before,
            after,
            all: Vec::new(),
        };
        found.add_releases();
        found.add_rules();
        found.add_layouts();
        found.add_vendors();
        found.add_teams();

        let mut authors = BTreeMap::from([(before.number, before.provenance.author.clone())]);
        for displaced in &mut found.all {
            let Some(number) = displaced.revision else {
                continue;
            };
            if !authors.contains_key(&number) && authors.len() < MAX_READS {
                let Ok(revision) = self.sound_revision(number).await else {
                    break;
                };
                authors.insert(number, revision.and_then(|it| it.provenance.author));
            }
            displaced.author = authors.get(&number).cloned().flatten();
        }
        found.all
    }
}

struct Findings<'a> {
    before: &'a Revision,
    after: &'a Revision,
    all: Vec<Displaced>,
}

impl Findings<'_> {
    fn add(&mut self, kind: Kind, part: Part<'_>, what: String) {
        self.all.push(Displaced {
            kind,
            what,
            revision: self.before.last_change(part),
            author: None,
        });
    }

    fn add_releases(&mut self) {
        for (name, old) in &self.before.remotes {
            let new = self.after.remotes.get(name);
            let is_gone = |old: &_| new.is_none_or(|new| new.releases().all(|it| it != old));
            for release in old.live.iter().filter(|it| is_gone(it)) {
                let what = format!("{name} {}", release.version);
                self.add(Kind::Release, Part::Release(&release.id), what);
            }
            if let Some(canary) = old.canary.as_ref().filter(|it| is_gone(&it.release)) {
                let (release, percent) = (&canary.release, canary.percent);
                let what = format!("the canary {name} {}, at {percent}%", release.version);
                self.add(Kind::Canary, Part::Release(&release.id), what);
            }
        }
    }

    fn add_rules(&mut self) {
        for (name, old) in &self.before.access.0 {
            let new = self.after.access.0.get(name);
            if new != Some(old) {
                let what = format!("the access rule `{name}`{}", lost_guards(old, new));
                self.add(Kind::Rule, Part::Rule(name), what);
            }
        }
    }

    fn add_layouts(&mut self) {
        let (before, after) = (&self.before.layouts, &self.after.layouts);
        if before == after {
            return;
        }
        for (name, old) in before.iter().filter(|it| after.get(it.0) != Some(it.1)) {
            let route = old.route.as_ref().map(|route| format!(" at {route}"));
            let what = format!("the layout `{name}`{}", route.unwrap_or_default());
            self.add(Kind::Layout, Part::Layout(name), what);
        }
        // A narrower route takes its paths from the layout that had them.
        let mut routes = RouteIndex::new(before);
        for (name, layout) in after {
            let old = before.get(name).and_then(|it| it.route.as_ref());
            let Some(route) = layout.route.as_ref().filter(|it| old != Some(it)) else {
                continue;
            };
            let wider = routes.overlapping(route).into_iter();
            let wider = wider.filter(|(_, theirs)| route.is_within(theirs));
            let owner = wider.reduce(|a, b| if b.1.is_within(a.1) { b } else { a });
            if let Some((owner, theirs)) = owner.filter(|it| after.get(it.0) == before.get(it.0)) {
                let what = format!("the layout `{owner}` from {route}, which is part of {theirs}");
                self.add(Kind::Layout, Part::Layout(owner), what);
            }
        }
    }

    fn add_teams(&mut self) {
        for (name, old) in &self.before.teams.0 {
            let new = self.after.teams.0.get(name);
            if new != Some(old) {
                let rest = new.map_or("with its tokens, for good", |_| "as it was declared");
                self.add(
                    Kind::Team,
                    Part::Team(name),
                    format!("the team `{name}`, {rest}"),
                );
            }
        }
    }

    fn add_vendors(&mut self) {
        for (label, old) in &self.before.vendors.0 {
            if self.after.vendors.0.get(label) != Some(old) {
                let what = format!("the shared library {label}, at {}", old.version);
                self.add(Kind::Vendor, Part::Vendor(label), what);
            }
        }
    }
}

/// What a rule no longer does, as the end of a sentence.
fn lost_guards(old: &Rule, new: Option<&Rule>) -> String {
    fn lost<T: Display>(old: &[T], new: Option<&Vec<T>>) -> impl Iterator<Item = String> {
        let kept = BTreeSet::from_iter(new.into_iter().flatten().map(T::to_string));
        let all = old.iter().map(T::to_string);
        all.filter(move |it| !kept.contains(it))
    }
    let remotes = lost(&old.remotes, new.map(|it| &it.remotes));
    let mut opened = Vec::from_iter(lost(&old.routes, new.map(|it| &it.routes)));
    opened.extend(remotes.map(|name| format!("the remote `{name}`")));
    let roles = lost(&old.roles, Some(&new.unwrap_or(old).roles));
    let roles = Vec::from_iter(roles.map(|role| format!("the role `{role}`")));

    let losses = [("guards", opened), ("needs", roles)].into_iter();
    let losses = losses.filter(|(_, lost)| !lost.is_empty());
    let losses = losses.map(|(verb, lost)| format!("no longer {verb} {}", lost.join(", ")));
    match &*Vec::from_iter(losses).join(" and ") {
        "" => String::new(),
        losses => format!(", which {losses}"),
    }
}
