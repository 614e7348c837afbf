//! Teams: what each owns, and how a shell knows that a request is a team's.

mod cookies;
mod ownership;
mod token;
mod trust;

use std::{collections::BTreeMap, fmt};

use leptos_inlay_protocol::{Name, Route};
use serde::{Deserialize, Serialize};

pub(crate) use self::cookies::cookies_after;
pub use self::{
    ownership::trespasses,
    token::Token,
    trust::{Provider, Trust},
};
use crate::{Error, Lineup, Options, Provenance, Registry, Store, access::Rule, layout::Layout};

/// A revision's teams, by name. What none of them owns is the operator's.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Teams(pub BTreeMap<Name, Team>);

/// One team's part of the site.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Team {
    /// Its remotes, published or not.
    pub remotes: Vec<Pattern>,
    /// Where it may have pages, routes, public files and access rules.
    pub routes: Vec<Route>,
    /// The CI jobs that may act as it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub trust: Vec<Trust>,
    /// How much it may write through a shell in a day, unless that is the default.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub daily_mb: Option<u32>,
}

/// A remote's name, or the start of some followed by `*`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct Pattern(String);

/// Whoever makes a change as a team.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Actor {
    /// The team.
    pub team: Name,
    /// Whether they may only begin and end previews.
    pub previews_only: bool,
    /// Who they are, if a shell has verified that.
    pub verified: Option<String>,
}

impl TryFrom<String> for Pattern {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let sample = text.strip_suffix('*').map(|start| format!("{start}a"));
        match sample.as_ref().unwrap_or(&text).parse::<Name>() {
            Ok(_) => Ok(Self(text)),
            Err(_) => Err(format!(
                "{text:?} matches no remote: give a name, or the start of one and then `*`"
            )),
        }
    }
}

impl Pattern {
    fn matches(&self, name: &str) -> bool {
        match self.0.strip_suffix('*') {
            Some(start) => name.starts_with(start),
            None => name == self.0,
        }
    }

    fn overlaps(&self, other: &Self) -> bool {
        self.matches(other.0.trim_end_matches('*')) || other.matches(self.0.trim_end_matches('*'))
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl Team {
    /// Whether the remote is its own.
    pub fn has_remote(&self, name: &str) -> bool {
        self.remotes.iter().any(|it| it.matches(name))
    }

    fn has_route(&self, route: &Route) -> bool {
        self.routes.iter().any(|own| route.is_within(own))
    }

    fn has_rule(&self, rule: &Rule) -> bool {
        rule.routes.iter().all(|it| self.has_route(it))
            && rule.remotes.iter().all(|it| self.has_remote(it))
    }

    /// `path` is a public file's. An `index.html` is served at its folder's path too.
    fn has_file(&self, path: &str) -> bool {
        let path = path.replace('%', "%25");
        let folder = path
            .strip_suffix("index.html")
            .filter(|it| it.ends_with('/'));
        let is_own = |path: &str| self.routes.iter().any(|it| it.matches(path).is_some());
        is_own(&path) && folder.is_none_or(is_own)
    }
}

impl Teams {
    /// Whether the site has none.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The team that owns a remote.
    pub fn of_remote(&self, name: &str) -> Option<&Name> {
        self.all(|team| team.has_remote(name)).next()
    }

    /// The team that may change a layout.
    pub fn of_layout<'a>(&'a self, layout: &'a Layout) -> Option<&'a Name> {
        match &layout.route {
            Some(route) => self.all(|team| team.has_route(route)).next(),
            None => layout.team.as_ref(),
        }
    }

    /// The team that may change an access rule, since it owns all that the rule guards.
    pub fn of_rule(&self, rule: &Rule) -> Option<&Name> {
        self.all(|team| team.has_rule(rule)).next()
    }

    fn all(&self, holds: impl Fn(&Team) -> bool) -> impl Iterator<Item = &Name> {
        let found = self.0.iter().filter(move |(_, team)| holds(team));
        found.map(|(name, _)| name)
    }

    /// Refuses a team that shares a remote or a path with another.
    pub fn check(&self, name: &Name) -> Result<(), String> {
        let Some(team) = self.0.get(name) else {
            return Ok(());
        };
        for (other, theirs) in self.0.iter().filter(|(other, _)| *other != name) {
            let clash = |a: &dyn fmt::Display, b: &dyn fmt::Display| {
                Err(format!(
                    "{a} of the team `{name}` overlaps {b} of the team `{other}`: narrow one, so \
                     that each part of the site has one owner"
                ))
            };
            for own in &team.remotes {
                if let Some(found) = theirs.remotes.iter().find(|it| it.overlaps(own)) {
                    return clash(own, found);
                }
            }
            for own in &team.routes {
                if let Some(found) = theirs.routes.iter().find(|it| overlap(it, own)) {
                    return clash(own, found);
                }
            }
        }
        Ok(())
    }
}

/// Case makes no difference, since an access rule covers a path in any.
fn overlap(a: &Route, b: &Route) -> bool {
    let mut pairs = a.literals().into_iter().zip(b.literals());
    a.agrees_in_length(b)
        && pairs.all(|(a, b)| {
            a.zip(b)
                .is_none_or(|(a, b)| a.to_lowercase() == b.to_lowercase())
        })
}

impl Actor {
    /// Someone with access to the storage, who says that they are this team.
    pub fn claiming(team: Name) -> Self {
        Self {
            team,
            previews_only: false,
            verified: None,
        }
    }

    /// What the history says of their change, when they have said `claimed`.
    pub(crate) fn sign(&self, claimed: &Provenance) -> Provenance {
        Provenance {
            author: self.verified.clone().or(claimed.author.clone()),
            claimed_author: self.verified.as_ref().and(claimed.author.clone()),
            team: Some(self.team.clone()),
            verified: self.verified.is_some(),
            ..claimed.clone()
        }
    }
}

impl Registry {
    /// A handle that changes only what the actor's team owns.
    pub fn acting_as(&self, actor: Actor) -> Self {
        Self {
            actor: Some(actor.into()),
            ..self.clone()
        }
    }

    /// `None` for the operator.
    pub async fn actor(&self) -> Result<Option<&Actor>, Error> {
        match &self.store {
            Store::Api(client) => client.actor().await.map(Some),
            Store::Objects(_) => Ok(self.actor.as_deref()),
        }
    }

    /// Refuses a change that is not the actor's to make.
    pub async fn ensure_allowed(
        &self,
        before: &Lineup,
        after: &Lineup,
        options: Options,
    ) -> Result<(), Error> {
        let Some(mut actor) = self.actor().await?.cloned() else {
            return Ok(());
        };
        // A pull request's job asks whether its release could go live.
        actor.previews_only &= !options.dry_run;
        refuse(trespasses(before, after, &actor))
    }

    /// The same for a change of one remote, before anything else about it is looked at.
    pub async fn ensure_owns(&self, remote: &Name) -> Result<(), Error> {
        let Some(actor) = self.actor().await? else {
            return Ok(());
        };
        let teams = self.latest().await?.teams;
        refuse(Vec::from_iter(ownership::of_remote(&teams, actor, remote)))
    }

    /// Refuses `task` to a team, or only to one that may not change what is live.
    pub(crate) async fn ensure_may(&self, task: &str, right: Right) -> Result<(), Error> {
        let refusal = self.actor().await?.and_then(|actor| match right {
            Right::Operator => Some(format!(
                "only the operator may {task}, and this is the team `{}`",
                actor.team
            )),
            Right::Release => actor.previews_only.then(|| ownership::only_previews(task)),
        });
        refuse(Vec::from_iter(refusal))
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Right {
    Operator,
    Release,
}

fn refuse(reasons: Vec<String>) -> Result<(), Error> {
    match reasons.is_empty() {
        true => Ok(()),
        false => Err(Error::NotAllowed(reasons)),
    }
}
