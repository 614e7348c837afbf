//! Which CI jobs may act as a team, by the claims of their OpenID Connect tokens.

use std::fmt;

use leptos_inlay_protocol::Name;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{Actor, Teams};

/// GitHub's events that run on the default branch, and that a stranger's pull request can cause.
const FROM_FORKS: [&str; 2] = ["pull_request_target", "workflow_run"];
/// GitLab's pipelines whose `ref` is the branch that is to be merged.
const OF_MERGE_REQUESTS: [&str; 2] = ["merge_request_event", "external_pull_request_event"];

/// One `[[team.trust]]`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Trust {
    /// Whose claims the token has.
    pub provider: Provider,
    /// Who signs it, unless that is the provider's public service.
    pub issuer: Option<String>,
    /// The registry's URL as the job has it, so that a token for another site is of no use here.
    pub audience: String,
    /// Such as `acme/payroll`.
    pub repository: String,
    /// The repository's number, which one that later takes its name does not have.
    pub repository_id: Option<u64>,
    /// The branch that the job must run on.
    pub branch: Option<String>,
    /// The environment that it must deploy to.
    pub environment: Option<String>,
    /// Whether it may only begin and end previews.
    pub previews_only: bool,
}

/// A CI service.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[allow(missing_docs, reason = "these are their names")]
pub enum Provider {
    GitHub,
    GitLab,
}

/// What a token says of its job, in the same words for both providers.
struct Job<'a> {
    repository: &'a str,
    repository_id: Option<u64>,
    branch: Option<&'a str>,
    environment: Option<&'a str>,
    user: &'a str,
    /// Why it may not release, though its branch and its environment are right.
    doubt: Option<&'static str>,
}

impl Trust {
    /// Who signs the tokens.
    pub fn issuer(&self) -> &str {
        self.issuer.as_deref().unwrap_or(match self.provider {
            Provider::GitHub => "https://token.actions.githubusercontent.com",
            Provider::GitLab => "https://gitlab.com",
        })
    }

    /// Refuses one that would admit more than its author can have meant, or no one.
    pub fn check(&self) -> Result<(), &'static str> {
        let is_safe = |url: &str| {
            let starts = ["https://", "http://127.0.0.1:", "http://localhost:"];
            starts.iter().any(|start| url.starts_with(start))
        };
        Err(if !is_safe(self.issuer()) {
            "its `issuer` must start with https://"
        } else if !is_safe(&self.audience) {
            "its `audience` must be the registry's URL, such as https://registry.shop.example"
        } else if !self.repository.contains('/') || self.repository.contains([':', '*']) {
            "write its `repository` as OWNER/NAME"
        } else if self
            .branch
            .as_ref()
            .is_some_and(|it| it.starts_with("refs/") || it.contains('*'))
        {
            "write its `branch` as one name, such as main"
        } else if !self.previews_only && self.branch.is_none() && self.environment.is_none() {
            "any branch could release: give it a `branch` or an `environment`, or `previews_only = true`"
        } else {
            return Ok(());
        })
    }

    fn job<'a>(&self, claims: &'a Value) -> Job<'a> {
        let text = |name: &str| claims[name].as_str();
        let is_among = |name, values: [&str; 2]| text(name).is_none_or(|it| values.contains(&it));
        let number = |name| text(name)?.parse().ok();
        match self.provider {
            Provider::GitHub => Job {
                repository: text("repository").unwrap_or_default(),
                repository_id: number("repository_id"),
                branch: text("ref").and_then(|it| it.strip_prefix("refs/heads/")),
                environment: text("environment"),
                user: text("actor").unwrap_or("someone"),
                doubt: is_among("event_name", FROM_FORKS)
                    .then_some("a fork's pull request can cause its event"),
            },
            Provider::GitLab => Job {
                repository: text("project_path").unwrap_or_default(),
                repository_id: number("project_id"),
                branch: text("ref").filter(|_| {
                    text("ref_type") == Some("branch")
                        && !is_among("pipeline_source", OF_MERGE_REQUESTS)
                }),
                environment: text("environment"),
                user: text("user_login").unwrap_or("someone"),
                doubt: (self.branch.is_none() && text("environment_protected") != Some("true"))
                    .then_some("its environment is not protected, so any branch can name it"),
            },
        }
    }

    /// Who the job is, or else why it is not this one. `None` if it is another repository's.
    fn judge(&self, claims: &Value) -> Option<Result<String, String>> {
        let job = self.job(claims);
        if claims["iss"] != self.issuer() || !job.repository.eq_ignore_ascii_case(&self.repository)
        {
            return None;
        }
        let audience = self.audience.trim_end_matches('/');
        let is_ours = |it: &Value| {
            it.as_str()
                .is_some_and(|it| it.trim_end_matches('/') == audience)
        };
        let audiences = claims["aud"].as_array();
        let differs =
            |wanted: &Option<String>, given| wanted.is_some() && wanted.as_deref() != given;
        Some(Err(
            if !audiences.map_or(is_ours(&claims["aud"]), |all| all.iter().any(is_ours)) {
                format!("its audience is not {audience}")
            } else if self
                .repository_id
                .is_some_and(|id| Some(id) != job.repository_id)
            {
                "its repository has another id".to_owned()
            } else if differs(&self.branch, job.branch)
                || differs(&self.environment, job.environment)
            {
                format!("it is not a job of {self}")
            } else if let Some(doubt) = job.doubt.filter(|_| !self.previews_only) {
                doubt.to_owned()
            } else {
                return Some(Ok(format!("{} in the CI of {}", job.user, job.repository)));
            },
        ))
    }
}

impl fmt::Display for Trust {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} on {:?}", self.repository, self.provider)?;
        if let Some(branch) = &self.branch {
            write!(f, ", on the branch {branch}")?;
        }
        if let Some(environment) = &self.environment {
            write!(f, ", in the environment {environment}")?;
        }
        Ok(())
    }
}

impl Teams {
    /// Whether any team trusts tokens that `issuer` has signed.
    pub fn trusts(&self, issuer: &str) -> bool {
        let mut all = self.0.values().flat_map(|team| &team.trust);
        all.any(|it| it.issuer() == issuer)
    }

    /// Who a job is, with the widest right that it has. Its token's signature has been checked.
    pub fn job(&self, claims: &Value, wanted: Option<&Name>) -> Result<Actor, String> {
        let (mut actors, mut reasons) = (Vec::new(), Vec::new());
        for (name, team) in self
            .0
            .iter()
            .filter(|it| wanted.is_none_or(|name| name == it.0))
        {
            for trust in &team.trust {
                match trust.judge(claims) {
                    Some(Ok(who)) => actors.push(Actor {
                        team: name.clone(),
                        previews_only: trust.previews_only,
                        verified: Some(who),
                    }),
                    Some(Err(reason)) => reasons.push(reason),
                    None => {}
                }
            }
        }
        if actors.iter().any(|it| it.team != actors[0].team) {
            return Err("several teams trust this job: choose one with --team".to_owned());
        }
        reasons.dedup();
        let widest = actors.into_iter().min_by_key(|it| it.previews_only);
        widest.ok_or_else(|| match reasons.is_empty() {
            true => "this job's repository is not trusted: ask the operator for a `[[team.trust]]`"
                .to_owned(),
            false => format!("this job is not trusted: {}", reasons.join("; and ")),
        })
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn teams(provider: &str, rights: &[Value]) -> Teams {
        let trust = rights.iter().map(|right| {
            let base = json!({
                "provider": provider, "audience": "https://r.example", "repository": "acme/pay",
                "previews_only": false,
            });
            merged(&base, right)
        });
        let team = json!({ "remotes": [], "routes": [], "trust": Vec::from_iter(trust) });
        serde_json::from_value(json!({ "payroll": team })).unwrap()
    }

    fn merged(base: &Value, more: &Value) -> Value {
        let mut all = base.as_object().unwrap().clone();
        all.extend(more.as_object().unwrap().clone());
        all.into()
    }

    fn right(teams: &Teams, base: &Value, more: Value) -> &'static str {
        match teams.job(&merged(base, &more), None) {
            Ok(actor) if actor.previews_only => "previews",
            Ok(_) => "release",
            Err(_) => "none",
        }
    }

    #[test]
    fn githubs_claims_give_the_widest_right_that_fits() {
        let main = json!({ "branch": "main", "repository_id": 7 });
        let teams = teams("github", &[json!({ "previews_only": true }), main]);
        let push = json!({
            "iss": "https://token.actions.githubusercontent.com", "aud": "https://r.example/",
            "repository": "Acme/pay", "repository_id": "7", "ref": "refs/heads/main",
            "event_name": "push", "actor": "ada",
        });
        let who = teams.job(&push, None).unwrap().verified;
        assert_eq!(who.unwrap(), "ada in the CI of Acme/pay");
        for (other, expected) in [
            (json!({ "aud": ["x", "https://r.example"] }), "release"),
            (json!({ "ref": "refs/pull/3/merge" }), "previews"),
            (json!({ "ref": "refs/tags/main" }), "previews"),
            (json!({ "event_name": "pull_request_target" }), "previews"),
            (json!({ "event_name": "workflow_run" }), "previews"),
            (json!({ "repository_id": "8" }), "previews"),
            (json!({ "repository": "acme/pay2" }), "none"),
            (json!({ "aud": "https://github.com/acme" }), "none"),
            (json!({ "aud": null }), "none"),
            (json!({ "iss": "https://gitlab.com" }), "none"),
        ] {
            assert_eq!(right(&teams, &push, other.clone()), expected, "{other}");
        }
    }

    #[test]
    fn gitlabs_claims_need_a_real_branch_or_a_protected_environment() {
        let rights = [
            json!({ "branch": "main" }),
            json!({ "environment": "production" }),
        ];
        let teams = teams("gitlab", &rights);
        let push = json!({
            "iss": "https://gitlab.com", "aud": "https://r.example", "project_path": "acme/pay",
            "ref": "main", "ref_type": "branch", "pipeline_source": "push",
        });
        let deploy = |is_protected| json!({ "ref": "x", "environment": "production", "environment_protected": is_protected });
        for (other, expected) in [
            (json!({}), "release"),
            (json!({ "ref_type": "tag" }), "none"),
            (json!({ "pipeline_source": "merge_request_event" }), "none"),
            (json!({ "project_path": "stranger/pay" }), "none"),
            (deploy("true"), "release"),
            (deploy("false"), "none"),
        ] {
            assert_eq!(right(&teams, &push, other.clone()), expected, "{other}");
        }
    }
}
