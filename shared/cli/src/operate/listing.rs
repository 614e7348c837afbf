//! What is live in a registry, who serves it, and the changes that led to it.

use std::collections::BTreeMap;

use anyhow::anyhow;
use leptos_inlay_protocol::{Name, Version};
use leptos_inlay_registry::{
    Builds, Deployment, Entry, Lineup, Published, Registry, Revision,
    access::{Access, Rule},
    layout::{Layout, Route},
    team::{Team, Teams},
};
use serde::{Serialize, Serializer};

use super::{
    delivery::{Answer, Goal},
    history::{short, time, who},
};
use crate::{
    error::Result,
    support::progress::{self, inert},
};

#[derive(Serialize)]
pub(crate) struct Listing {
    revision: u64,
    remotes: BTreeMap<Name, Deployment>,
    /// The live versions that no known host gets.
    unused: BTreeMap<Name, Vec<Version>>,
    previews: Vec<OpenPreview>,
    layouts: BTreeMap<Name, Page>,
    access: Access,
    teams: Teams,
    /// The team of each remote that has one.
    owners: BTreeMap<Name, Name>,
    tokens: Vec<WorkingToken>,
    #[serde(serialize_with = "names")]
    shells: Builds,
    replicas: Vec<Answer>,
    history: Vec<Change>,
}

#[derive(Serialize)]
struct OpenPreview {
    id: String,
    releases: BTreeMap<Name, Published>,
    expires: String,
}

#[derive(Serialize)]
struct WorkingToken {
    id: String,
    team: Name,
    previews_only: bool,
    expires: Option<String>,
}

/// A layout, in brief.
#[derive(Serialize)]
struct Page {
    route: Option<Route>,
    remotes: Vec<Name>,
    #[serde(skip_serializing_if = "Option::is_none")]
    owner: Option<Name>,
}

/// One revision in the history.
#[derive(Serialize)]
struct Change {
    revision: u64,
    time: Option<String>,
    action: String,
    author: Option<String>,
    commit: Option<String>,
    message: Option<String>,
    team: Option<Name>,
    verified: bool,
    claimed_author: Option<String>,
    #[serde(skip)]
    who: Option<String>,
}

fn names<S: Serializer>(shells: &Builds, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(shells.keys())
}

impl Listing {
    /// Lists one remote or all, with up to `changes` revisions of history.
    pub(crate) async fn read(
        registry: &Registry,
        only: Option<&Name>,
        changes: usize,
    ) -> Result<Self> {
        let mut lineup = Lineup {
            revision: registry.existing().await?,
            ..Lineup::default()
        };
        let latest = &lineup.revision;
        if let Some(name) = only.filter(|it| !latest.remotes.contains_key(*it)) {
            let remedy = "leave the name out to see those that are";
            return Err(anyhow!("no remote `{name}` is published: {remedy}").into());
        }
        let is_wanted = |name: &Name| only.is_none_or(|only| only == name);
        let mut remotes = latest.remotes.clone();
        remotes.retain(|name, _| is_wanted(name));
        let pages = latest.layouts.iter();
        let mut layouts = BTreeMap::from_iter(
            pages.map(|(name, it)| (name.clone(), Page::of(it, &latest.teams))),
        );
        layouts.retain(|_, page| only.is_none_or(|name| page.remotes.contains(name)));
        let mut access = latest.access.clone();
        (access.0).retain(|_, rule| only.is_none_or(|name| rule.remotes.contains(name)));

        let fleet = registry.fleet().await?;
        fleet.damaged.iter().for_each(progress::warn);
        let goal = Goal::of(latest, remotes.keys());
        let lost = registry.read_manifests(latest, &mut lineup.manifests);
        lost.await?.values().for_each(progress::warn);
        let lost = registry.lost_after(latest).await?;
        lost.iter().for_each(progress::warn);
        let mut unused = BTreeMap::<_, Vec<_>>::new();
        for (name, release) in lineup.unused_majors(&fleet.builds) {
            let versions = unused.entry(name.clone()).or_default();
            versions.push(release.version.clone());
        }
        unused.retain(|name, _| is_wanted(name));
        let history = registry.history(latest.number, only, changes).await?;
        let owner = |name: &Name| Some((name.clone(), latest.teams.of_remote(name)?.clone()));
        let owners = BTreeMap::from_iter(remotes.keys().filter_map(owner));
        let mut teams = latest.teams.clone();
        (teams.0).retain(|_, team| only.is_none_or(|name| team.has_remote(name)));
        Ok(Self {
            revision: latest.number,
            tokens: WorkingToken::all(latest, &teams),
            teams,
            owners,
            remotes,
            unused,
            previews: OpenPreview::all(latest, is_wanted),
            layouts,
            access,
            replicas: goal.answers(registry, &fleet.replicas).await?,
            shells: fleet.builds,
            history: history.into_iter().map(Change::of).collect(),
        })
    }

    pub(crate) fn text(&self) -> String {
        let remotes = self.remotes.iter().map(|(name, deployment)| {
            let unused = self.unused.get(name).into_iter().flatten();
            let notes = String::from_iter(unused.map(|it| format!("; no known host gets {it}")));
            (
                name,
                served(deployment) + &notes + &owned_by(self.owners.get(name)),
            )
        });
        let layouts = self.layouts.iter().map(|(name, it)| (name, it.line()));
        let rules = self
            .access
            .0
            .iter()
            .map(|(name, it)| (name, rule(it) + &owned_by(self.teams.of_rule(it))));
        let teams = self.teams.0.iter().map(|(name, it)| (name, team(it)));
        let shells = self.shells.iter().map(|(name, builds)| match builds.len() {
            1 => name.to_string(),
            count => format!("{name}, in {count} builds that expect different things"),
        });
        let sections: [(&str, Vec<String>); 8] = [
            (
                "Previews",
                self.previews.iter().map(OpenPreview::line).collect(),
            ),
            ("Layouts", columns(layouts)),
            ("Access rules", columns(rules)),
            ("Teams", columns(teams)),
            (
                "Tokens",
                self.tokens.iter().map(WorkingToken::line).collect(),
            ),
            ("Shells that the gate protects", shells.collect()),
            (
                "Replicas",
                self.replicas.iter().map(|it| it.text.clone()).collect(),
            ),
            ("History", self.history.iter().map(Change::line).collect()),
        ];
        let indented = |line: String| format!("  {}", inert(&line));
        let mut lines = vec![format!("Live in revision {}", self.revision)];
        lines.extend(columns(remotes).into_iter().map(indented));
        for (title, rows) in sections.into_iter().filter(|(_, rows)| !rows.is_empty()) {
            lines.push(title.to_owned());
            lines.extend(rows.into_iter().map(indented));
        }
        lines.join("\n")
    }
}

fn columns<'a>(rows: impl Iterator<Item = (&'a Name, String)>) -> Vec<String> {
    let rows = Vec::from_iter(rows);
    let width = rows.iter().map(|(name, _)| name.len()).max().unwrap_or(0);
    let line = |(name, text): (&Name, String)| format!("{:width$}  {text}", &**name);
    rows.into_iter().map(line).collect()
}

fn joined(items: impl IntoIterator<Item = impl ToString>) -> String {
    Vec::from_iter(items.into_iter().map(|it| it.to_string())).join(", ")
}

impl OpenPreview {
    fn all(revision: &Revision, is_wanted: impl Fn(&Name) -> bool) -> Vec<Self> {
        let previews = revision.previews.iter();
        let open =
            previews.filter(|(_, it)| !it.has_expired() && it.releases.keys().any(&is_wanted));
        Vec::from_iter(open.map(|(id, preview)| Self {
            id: id.clone(),
            releases: preview.releases.clone(),
            expires: time(preview.expires),
        }))
    }

    fn line(&self) -> String {
        let releases = self.releases.iter();
        let releases = joined(releases.map(|(name, it)| format!("{name} {}", it.version)));
        format!("{}  {releases}, until {}", self.id, self.expires)
    }
}

impl WorkingToken {
    fn all(revision: &Revision, teams: &Teams) -> Vec<Self> {
        let tokens = revision.tokens.iter();
        let working = tokens.filter(|(_, it)| !it.has_expired() && teams.0.contains_key(&it.team));
        Vec::from_iter(working.map(|(id, token)| Self {
            id: id.clone(),
            team: token.team.clone(),
            previews_only: token.previews_only,
            expires: token.expires.map(time),
        }))
    }

    fn line(&self) -> String {
        let mut line = format!("{}  {}", self.id, self.team);
        line.extend(self.previews_only.then_some(", for previews"));
        line.extend(self.expires.iter().map(|it| format!(", until {it}")));
        line
    }
}

fn owned_by(team: Option<&Name>) -> String {
    team.map(|it| format!("; owned by {it}"))
        .unwrap_or_default()
}

fn team(team: &Team) -> String {
    let remotes = team.remotes.iter().map(ToString::to_string);
    let mut line = joined(remotes.chain(team.routes.iter().map(Route::to_string)));
    for trust in &team.trust {
        line += &format!("; trusts {trust}");
        line.extend(trust.previews_only.then_some(", for previews"));
    }
    line
}

impl Page {
    fn of(layout: &Layout, teams: &Teams) -> Self {
        let placed = layout.areas.iter().flat_map(|area| &area.remotes);
        Self {
            route: layout.route.clone(),
            remotes: placed.map(|it| it.name.clone()).collect(),
            owner: teams.of_layout(layout).cloned(),
        }
    }

    fn line(&self) -> String {
        let route = self.route.as_ref().map(Route::to_string);
        let route = route.unwrap_or_else(|| "only a parent".to_owned());
        let line = match self.remotes.is_empty() {
            true => route,
            false => format!("{route}, with {}", joined(&self.remotes)),
        };
        line + &owned_by(self.owner.as_ref())
    }
}

fn rule(rule: &Rule) -> String {
    let remotes = rule.remotes.iter().map(|it| format!("the remote {it}"));
    let guarded = joined(rule.routes.iter().map(Route::to_string).chain(remotes));
    match rule.roles.is_empty() {
        true => format!("{guarded}, for anyone signed in"),
        false => format!("{guarded}, for the roles {}", joined(&rule.roles)),
    }
}

impl Change {
    fn of(entry: Entry) -> Self {
        Self {
            who: who(&entry.provenance),
            revision: entry.number,
            time: entry.created.map(time),
            action: entry.action,
            author: entry.provenance.author,
            commit: entry.provenance.commit,
            message: entry.provenance.message,
            team: entry.provenance.team,
            verified: entry.provenance.verified,
            claimed_author: entry.provenance.claimed_author,
        }
    }

    fn line(&self) -> String {
        let time = self.time.as_deref().unwrap_or_default();
        let mut line = format!("{:>4}  {time:20}  {}", self.revision, self.action);
        line.extend(self.who.iter().map(|it| format!("  by {it}")));
        line.extend(self.commit.iter().map(|it| format!("  at {}", short(it))));
        line.extend(self.message.iter().map(|it| format!("  \"{it}\"")));
        line
    }
}

/// Such as `1.2.0, canary 1.3.0 to 5%`.
pub(crate) fn served(deployment: &Deployment) -> String {
    let live = deployment.live.iter().map(|it| it.version.to_string());
    let canary = deployment
        .canary
        .iter()
        .map(|it| format!("canary {} to {}%", it.release.version, it.percent));
    joined(live.chain(canary))
}
