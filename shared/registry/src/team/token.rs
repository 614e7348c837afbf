//! The tokens that an operator gives to teams.

use std::{future::ready, time::Duration};

use leptos_inlay_protocol::{Name, fingerprint};
use serde::{Deserialize, Serialize};

use super::{Actor, Right};
use crate::{Error, Lineup, Options, Outcome, Registry, Revision, now};

/// What the registry keeps of a token.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Token {
    /// Whose it is.
    pub team: Name,
    /// The fingerprint of the token, which is random, and so needs no slow hash.
    hash: String,
    /// When it stops working, in seconds since 1970.
    pub expires: Option<u64>,
    /// Whether it may only begin and end previews.
    pub previews_only: bool,
}

impl Token {
    /// How each starts, so that it can be told from a CI provider's, and found if it leaks.
    pub const PREFIX: &str = "inlay_";

    /// What commands and the history call a token. It is no secret.
    pub fn id(secret: &str) -> String {
        format!("{:.10}", fingerprint(secret.as_bytes()))
    }

    /// Whether its time is over.
    pub fn has_expired(&self) -> bool {
        self.expires.is_some_and(|it| it <= now())
    }
}

impl Revision {
    /// Who the bearer of a token is, unless it is unknown, revoked or expired.
    pub fn bearer_of(&self, secret: &str) -> Option<Actor> {
        let id = Token::id(secret);
        let token = self.tokens.get(&id)?;
        let is_valid = token.hash == fingerprint(secret.as_bytes())
            && !token.has_expired()
            && self.teams.0.contains_key(&token.team);
        is_valid.then(|| Actor {
            team: token.team.clone(),
            previews_only: token.previews_only,
            verified: Some(format!("token {id}")),
        })
    }

    /// A team that is declared again must not get the tokens back that it once had.
    pub(crate) fn drop_dead_tokens(&mut self) {
        let teams = &self.teams.0;
        (self.tokens).retain(|_, it| !it.has_expired() && teams.contains_key(&it.team));
    }
}

impl Registry {
    /// Lets whoever has `secret` act as the team, through a shell.
    pub async fn add_token(
        &self,
        team: &Name,
        secret: &str,
        lifetime: Option<Duration>,
        previews_only: bool,
        options: Options,
    ) -> Result<Outcome, Error> {
        self.ensure_may("make a token", Right::Operator).await?;
        let (id, token) = (
            Token::id(secret),
            Token {
                team: team.clone(),
                hash: fingerprint(secret.as_bytes()),
                // The clock is rounded down, so one more second gives it all its time.
                expires: lifetime.map(|it| now().saturating_add(it.as_secs()).saturating_add(1)),
                previews_only,
            },
        );
        let change = |mut revision: Revision| {
            if !revision.teams.0.contains_key(team) {
                return Err(Error::Impossible(format!(
                    "the site has no team `{team}`: first `apply` a file with that `[[team]]`"
                )));
            }
            revision.tokens.insert(id.clone(), token.clone());
            revision.action = format!("give {team} the token {id}");
            Ok(revision)
        };
        self.change(options, |it: Lineup| ready(change(it.revision)))
            .await
    }

    /// Makes one of a team's tokens stop working.
    pub async fn revoke_token(
        &self,
        team: &Name,
        id: &str,
        options: Options,
    ) -> Result<Outcome, Error> {
        self.ensure_may("revoke a token", Right::Operator).await?;
        let change = |mut revision: Revision| {
            if revision.tokens.remove(id).is_none_or(|it| it.team != *team) {
                return Err(Error::Impossible(format!(
                    "the team `{team}` has no token {id:?}: `cargo inlay list` shows those that work"
                )));
            }
            revision.action = format!("revoke the token {id} of {team}");
            Ok(revision)
        };
        self.change(options, |it: Lineup| ready(change(it.revision)))
            .await
    }
}
