//! CI jobs that act as a team with their OpenID Connect tokens.

use std::time::UNIX_EPOCH;

use axum::{
    Json,
    extract::Query,
    http::{HeaderMap, Uri},
};
use serde_json::{Value, json};

use crate::{
    harness::{Configure, Mock, Server, Site, assert_includes, assert_line},
    member::Member,
    signer::{Signer, key_set},
};

/// An issuer of tokens, which a job asks as it asks GitHub's.
pub(crate) struct Provider(pub(crate) Mock);

fn now() -> u64 {
    UNIX_EPOCH.elapsed().unwrap().as_secs()
}

impl Provider {
    /// A job's bearer token for the request is its event's name.
    pub(crate) fn start() -> Self {
        Self(Mock::start(
            async |uri: Uri, headers: HeaderMap, Query(query): Query<Value>| {
                let issuer = format!("http://{}", headers["host"].to_str().unwrap());
                Json(match uri.path() {
                    "/.well-known/openid-configuration" => {
                        json!({ "jwks_uri": format!("{issuer}/keys") })
                    }
                    "/keys" => key_set(),
                    _ => {
                        let is_push = headers["authorization"] == "Bearer push";
                        let claims = json!({
                            "iss": issuer, "aud": query["audience"], "exp": now() + 300,
                            "repository": "shop/site", "actor": "ada",
                            "event_name": if is_push { "push" } else { "pull_request" },
                            "ref": if is_push { "refs/heads/main" } else { "refs/pull/7/merge" },
                        });
                        json!({ "value": Signer::Rsa.sign(&claims) })
                    }
                })
            },
        ))
    }

    /// Declares the team `shop`, whose every job may preview, and whose main branch may release.
    pub(crate) fn trust(&self, site: &Site, registry: &Server, provider: &str) {
        let (issuer, audience) = (&self.0.url, &registry.url);
        let trust = format!(
            "[[team.trust]]\nprovider = '{provider}'\nissuer = '{issuer}'\naudience = '{audience}'\nrepository = 'shop/site'"
        );
        site.apply(&format!(
            "[[team]]\nname = 'shop'\nremotes = ['faulty', 'note']\n{trust}\npreviews_only = true\n{trust}\nbranch = 'main'"
        ));
    }
}

#[test]
fn only_a_token_that_a_trusted_issuer_has_signed_for_this_site_is_accepted() {
    let (site, provider, stranger) = (Site::empty(), Provider::start(), Provider::start());
    let shell = site.host().with("REGISTRY_API", "true").serve();
    provider.trust(&site, &shell, "gitlab");
    let job = |signer: Signer, other: Value| {
        let mut claims = json!({
            "iss": provider.0.url, "aud": shell.url, "exp": now() + 300, "user_login": "ada",
            "project_path": "shop/site", "ref": "main", "ref_type": "branch", "pipeline_source": "push",
        });
        claims
            .as_object_mut()
            .unwrap()
            .extend(other.as_object().unwrap().clone());
        Member::bearing(&shell, &signer.sign(&claims))
    };
    for (signer, other, cause) in [
        (Signer::UnknownKey, json!({}), "InvalidSignature"),
        (Signer::Ec, json!({}), "nor a valid one"),
        (Signer::ClientSecret, json!({}), "nor a valid one"),
        (Signer::Unsigned, json!({}), "nor a valid one"),
        (Signer::Rsa, json!({ "exp": now() - 300 }), "Expired"),
        (Signer::Rsa, json!({ "nbf": now() + 300 }), "Immature"),
        (
            Signer::Rsa,
            json!({ "iss": stranger.0.url }),
            "no team trusts its issuer",
        ),
        (
            Signer::Rsa,
            json!({ "aud": "https://other.example" }),
            "its audience is not",
        ),
        (
            Signer::Rsa,
            json!({ "project_path": "fork/site" }),
            "repository is not trusted",
        ),
    ] {
        assert_line(&job(signer, other).run_to(1, "list").stderr, cause);
    }

    let of_branch = job(Signer::Rsa, json!({ "ref": "idea" }));
    of_branch.run_to(3, &format!("publish {}", of_branch.desk.note("1.0.0")));
    let of_main = job(Signer::Rsa, json!({}));
    of_main.run(&format!("publish {}", of_main.desk.note("1.0.0")));
    let expected =
        json!({ "author": "ada in the CI of shop/site", "team": "shop", "verified": true });
    assert_includes(&site.run("list")["history"][0], expected);
}
