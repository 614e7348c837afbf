//! Says which team a request to the registry's API, or for metrics, is from.

use std::sync::Arc;

use axum::http::{HeaderMap, StatusCode, header};
use leptos_inlay_auth::{JobTokenError, JobTokens};
use leptos_inlay_protocol::Name;
use leptos_inlay_registry::{
    Revision, api,
    team::{Actor, Token},
};

use super::Rejection;
use crate::site::Live;

pub(super) struct Callers {
    live: Arc<Live>,
    jobs: JobTokens,
}

impl Callers {
    pub(super) fn new(live: Arc<Live>) -> Self {
        let jobs = JobTokens::default();
        Self { live, jobs }
    }

    /// Also gives the revision that says so.
    pub(super) async fn identify(
        &self,
        request: &HeaderMap,
    ) -> Result<(Actor, Arc<Revision>), Rejection> {
        let unknown =
            |cause: &dyn ToString| Rejection::new(StatusCode::UNAUTHORIZED, cause.to_string());
        let text = |name: &str| request.get(name).map(|it| it.to_str().unwrap_or_default());
        let token = text(header::AUTHORIZATION.as_str()).and_then(|it| it.strip_prefix("Bearer "));
        let token = token.ok_or_else(|| unknown(&"send a team's token as a bearer token"))?;
        let team = text(api::TEAM).map(str::parse::<Name>).transpose();
        let team = team.map_err(|error| unknown(&error))?;

        let revision = self.live.newest().await?;
        let actor = match token.starts_with(Token::PREFIX) {
            true => revision.bearer_of(token).ok_or_else(|| {
                unknown(&"the token has expired, is revoked, or is not this site's: ask the operator for a new one")
            })?,
            false => {
                let claims = self.jobs.verify(token, |it| revision.teams.trusts(it)).await;
                let claims = claims.map_err(|error| match error {
                    JobTokenError::Invalid(cause) => unknown(&format!(
                        "the token is not one from `cargo inlay token`, nor a valid one of a CI job: {cause}"
                    )),
                    JobTokenError::Unavailable(_) => Rejection::new(StatusCode::BAD_GATEWAY, error),
                })?;
                revision.teams.job(&claims, team.as_ref()).map_err(|cause| unknown(&cause))?
            }
        };
        match team.filter(|it| *it != actor.team) {
            Some(other) => Err(Rejection::new(
                StatusCode::FORBIDDEN,
                format!(
                    "the token is that of the team `{}`, and not of `{other}`: leave out --team and INLAY_TEAM",
                    actor.team
                ),
            )),
            None => Ok((actor, revision)),
        }
    }
}
