//! The one check of what a team may change, whether it writes to the storage or through a shell.

use std::collections::{BTreeMap, BTreeSet};

use leptos_inlay_protocol::{Manifest, Name, Route};

use super::{Actor, Team, Teams, cookies::holders, overlap};
use crate::{
    Lineup, Preview, Published,
    layout::{Layout, lineage},
};

/// One `apply` can have thousands.
const MAX_REASONS: usize = 20;
/// Every later revision repeats a cookie's name, with its remote's.
const MAX_COOKIE_BYTES: usize = 64 << 10;

/// Why the actor may not turn `before` into `after`, which has the manifests of the releases that it adds.
pub fn trespasses(before: &Lineup, after: &Lineup, actor: &Actor) -> Vec<String> {
    let (old, new) = (&before.revision, &after.revision);
    let Some(team) = old.teams.0.get(&actor.team) else {
        return vec![undeclared(actor)];
    };
    let holders = holders(before);
    let held = holders.iter().flat_map(|(cookie, remotes)| {
        let own = remotes.iter().filter(|it| team.has_remote(it));
        own.map(|remote| cookie.len() + remote.len())
    });
    let mut check = Check {
        cookie_bytes: held.sum(),
        holders,
        before,
        after,
        actor,
        team,
        reasons: Vec::new(),
    };
    if old.teams != new.teams || old.tokens != new.tokens {
        check.refuse("the teams and their tokens are the operator's".to_owned());
    }
    if old.vendors != new.vendors {
        check.refuse("the shared libraries are the operator's".to_owned());
    }
    check.remotes();
    check.previews();
    check.layouts();
    check.rules();
    let live = [old, new].map(|it| (&it.remotes, &it.layouts, &it.access));
    if actor.previews_only && live[0] != live[1] {
        check.refuse(only_previews("change what is live"));
    }
    check.reasons
}

/// Why the actor may not change this remote.
pub(super) fn of_remote(teams: &Teams, actor: &Actor, name: &Name) -> Option<String> {
    let Some(team) = teams.0.get(&actor.team) else {
        return Some(undeclared(actor));
    };
    let owner = teams.of_remote(name);
    let remedy = owner.map_or(
        "have it added to the team's `remotes`",
        |_| "ask them to make this change",
    );
    let owner = owners(owner);
    (!team.has_remote(name)).then(|| {
        format!(
            "the remote `{name}` belongs to {owner}, and not to `{}`: {remedy}",
            actor.team
        )
    })
}

pub(super) fn only_previews(task: &str) -> String {
    format!(
        "this token is only for previews, so it may not {task}: use one that may release, or a CI job with the branch, environment and event that the team trusts for that"
    )
}

fn undeclared(actor: &Actor) -> String {
    format!(
        "the site has no team `{}`: correct that name, or have the operator `apply` a `[[team]]`",
        actor.team
    )
}

fn owners<'a>(teams: impl IntoIterator<Item = &'a Name>) -> String {
    let teams = BTreeSet::from_iter(teams).into_iter();
    let teams = Vec::from_iter(teams.map(|name| format!("the team `{name}`")));
    match teams.is_empty() {
        true => "the operator".to_owned(),
        false => teams.join(" and "),
    }
}

/// The keys whose values differ, each with its old and its new value.
fn changes<'a, K: Ord, V: PartialEq>(
    old: &'a BTreeMap<K, V>,
    new: &'a BTreeMap<K, V>,
) -> impl Iterator<Item = (&'a K, Option<&'a V>, Option<&'a V>)> {
    let added = new.keys().filter(|key| !old.contains_key(key));
    let all = old.keys().chain(added);
    all.map(|key| (key, old.get(key), new.get(key)))
        .filter(|(_, old, new)| old != new)
}

struct Check<'a> {
    before: &'a Lineup,
    after: &'a Lineup,
    actor: &'a Actor,
    team: &'a Team,
    holders: BTreeMap<String, BTreeSet<Name>>,
    /// Of the team's part of `holders`, with what this change adds.
    cookie_bytes: usize,
    reasons: Vec<String>,
}

impl<'a> Check<'a> {
    fn teams(&self) -> &'a Teams {
        &self.before.revision.teams
    }

    fn refuse(&mut self, reason: String) {
        if self.reasons.len() < MAX_REASONS && !self.reasons.contains(&reason) {
            self.reasons.push(reason);
        }
    }

    /// The other teams that have one of this route's paths.
    fn others_on(&self, route: &Route) -> Vec<&'a Name> {
        let has_part = |team: &Team| team.routes.iter().any(|it| overlap(it, route));
        let teams = self.teams().all(has_part);
        teams.filter(|it| **it != self.actor.team).collect()
    }

    /// `what` is on paths that `owner` has.
    fn refuse_paths(&mut self, what: String, owner: String) {
        let own = Vec::from_iter(self.team.routes.iter().map(Route::to_string));
        let remedy = match own.is_empty() {
            true => "ask the operator for `routes`".to_owned(),
            false => format!("keep it within {}", own.join(" or ")),
        };
        self.refuse(format!("{what} is on paths of {owner}: {remedy}"));
    }

    fn route(&mut self, route: &Route, of: &str) {
        if !self.team.has_route(route) {
            let owner = owners(self.others_on(route));
            self.refuse_paths(format!("the route {route} of {of}"), owner);
        }
    }

    /// Says whether the remote is the team's.
    fn remote(&mut self, name: &Name) -> bool {
        let refusal = of_remote(self.teams(), self.actor, name);
        refusal.map(|reason| self.refuse(reason)).is_none()
    }

    fn remotes(&mut self) {
        let (before, after) = (&self.before.revision, &self.after.revision);
        for (name, old, new) in changes(&before.remotes, &after.remotes) {
            if self.remote(name) {
                let is_new =
                    |it: &&Published| old.is_none_or(|old| old.releases().all(|o| o != *it));
                for release in new.into_iter().flat_map(|it| it.releases()).filter(is_new) {
                    self.release(name, release);
                }
            }
        }
    }

    fn previews(&mut self) {
        let (before, after) = (&self.before.revision, &self.after.revision);
        for (_, old, new) in changes(&before.previews, &after.previews) {
            let open = old.filter(|it| !it.has_expired());
            for name in open.into_iter().flat_map(|it| it.releases.keys()) {
                self.remote(name);
            }
            for (name, release) in new.into_iter().flat_map(|it: &Preview| &it.releases) {
                if self.remote(name) {
                    self.release(name, release);
                }
            }
        }
    }

    /// A release that the team puts to use, as one of its own remotes.
    fn release(&mut self, name: &Name, Published { version, id }: &Published) {
        let of = format!("`{name}` {version}");
        let manifest = self.after.manifests.get(id);
        let Some(manifest) = manifest.filter(|it| it.name() == name && it.version == *version)
        else {
            return self.refuse(format!("{of} names a release that is not its own"));
        };
        for route in &manifest.description.routes {
            self.route(route, &of);
        }
        let served = Vec::from_iter(self.before.manifests());
        for (path, file) in &manifest.files.public {
            // One that the operator has let it serve may stay as it is.
            let has_it =
                |it: &&Manifest| it.name() == name && it.files.public.get(path) == Some(file);
            if !self.team.has_file(path) && !served.iter().any(has_it) {
                let owner = owners(self.teams().all(|team| team.has_file(path)));
                self.refuse_paths(format!("the public file {path} of {of}"), owner);
            }
        }
        // The revision would have to say whose file is served, at each such path.
        for other in self.after.manifests().filter(|it| it.name() != name) {
            let mut own = manifest.files.public.iter();
            let contested = &self.before.revision.contested;
            let clash = own.find(|(path, file)| {
                other.files.public.get(*path).is_some_and(|it| it != *file)
                    && !contested.contains_key(*path)
            });
            if let Some((path, _)) = clash {
                self.refuse(format!(
                    "{of} and `{}` have different public files at {path}: give each a path of its own",
                    other.name()
                ));
            }
        }
        self.cookies(name, manifest, &of);
    }

    fn cookies(&mut self, name: &Name, manifest: &Manifest, of: &str) {
        let mut claimed = 0;
        for cookie in manifest.description.uses.cookies_in_browser() {
            let holders = Vec::from_iter(self.holders.get(&*cookie).into_iter().flatten());
            if !holders.contains(&name) {
                claimed += cookie.len() + name.len();
            }
            if let Some(holder) = holders.first()
                && !holders.iter().any(|it| self.team.has_remote(it))
            {
                let owner = owners(self.teams().of_remote(holder));
                self.refuse(format!(
                    "the cookie `{cookie}` of {of} is that of `{holder}`, which belongs to {owner}: \
                     give it another name, or, to share it, have the operator publish this release"
                ));
            }
        }
        self.cookie_bytes += claimed;
        if claimed > 0 && self.cookie_bytes > MAX_COOKIE_BYTES {
            self.refuse(format!(
                "with {of}, the names of all the cookies that the team has had would pass \
                 {MAX_COOKIE_BYTES} bytes: use one of those, or have the operator publish this release"
            ));
        }
    }

    /// Whose a layout is, unless it is the team's own. No team means the operator.
    fn other_owners(&self, layout: &'a Layout) -> Option<Vec<&'a Name>> {
        match (&layout.route, &layout.team) {
            (Some(route), _) if self.team.has_route(route) => None,
            (Some(route), _) => Some(self.others_on(route)),
            (None, Some(team)) if *team == self.actor.team => None,
            (None, team) => Some(Vec::from_iter(team)),
        }
    }

    fn layouts(&mut self) {
        let (before, after) = (&self.before.revision.layouts, &self.after.revision.layouts);
        let mut changed = BTreeSet::new();
        for (name, old, new) in changes(before, after) {
            if let Some(teams) = old.and_then(|it| self.other_owners(it)) {
                let owner = owners(teams);
                self.refuse(format!(
                    "the layout `{name}` belongs to {owner}: leave it to them, and name yours otherwise"
                ));
                continue;
            }
            changed.insert(name);
            let Some(new) = new else { continue };
            match (&new.route, self.other_owners(new)) {
                (_, None) => {}
                (Some(route), _) => self.route(route, &format!("the layout `{name}`")),
                (None, Some(teams)) => self.refuse(format!(
                    "the layout `{name}` would belong to {}: take its `team` out",
                    owners(teams)
                )),
            }
            // The other team could no longer change its layout, since this page would change too.
            for (parent, layout) in lineage(after, name).into_iter().skip(1).take(1) {
                if let Some(team) = self
                    .teams()
                    .of_layout(layout)
                    .filter(|it| **it != self.actor.team)
                {
                    self.refuse(format!(
                        "the parent `{parent}` of the layout `{name}` belongs to the team `{team}`: \
                         use one of your own, or of the operator's"
                    ));
                }
            }
        }
        if changed.is_empty() {
            return;
        }
        for (name, layout) in after {
            // By their names, since one may have just been removed.
            let parents = lineage(after, name)
                .into_iter()
                .filter_map(|(_, it)| it.parent.as_ref());
            if let Some(parent) = parents.map(|it| &it.layout).find(|it| changed.contains(it))
                && let Some(teams) = self.other_owners(layout)
            {
                self.refuse(format!(
                    "the layout `{parent}` is a parent of `{name}`, which belongs to {}: have the \
                     operator make this change",
                    owners(teams)
                ));
            }
        }
    }

    fn rules(&mut self) {
        let (before, after) = (&self.before.revision, &self.after.revision);
        for (name, old, new) in changes(&before.access.0, &after.access.0) {
            if let Some(rule) = old.filter(|it| !self.team.has_rule(it)) {
                let of_routes = rule.routes.iter().flat_map(|it| self.others_on(it));
                let of_remotes = rule
                    .remotes
                    .iter()
                    .filter_map(|it| self.teams().of_remote(it));
                let owner = owners(
                    of_routes
                        .chain(of_remotes)
                        .filter(|it| **it != self.actor.team),
                );
                self.refuse(format!(
                    "the access rule `{name}` guards what belongs to {owner}: leave it to them, and name yours otherwise"
                ));
            }
            let Some(rule) = new else { continue };
            for route in &rule.routes {
                self.route(route, &format!("the access rule `{name}`"));
            }
            for remote in &rule.remotes {
                self.remote(remote);
            }
            if rule.routes.is_empty() && rule.remotes.is_empty() {
                self.refuse(format!("the access rule `{name}` guards nothing"));
            }
        }
    }
}
