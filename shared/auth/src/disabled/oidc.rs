//! Replaces `oidc` in a build without that feature.

use axum::Router;

use crate::{Auth, Error, JobTokenError, Oidc, Site};

pub(crate) enum Provider {}

impl Provider {
    pub(crate) fn new(_: &Oidc, _: &Site) -> Result<Self, Error> {
        Err(Error::needs_feature(
            "sign_in.oidc",
            "oidc",
            "use `accounts`",
        ))
    }

    pub(crate) fn issuer(&self) -> &str {
        match *self {}
    }
}

/// Accepts no CI job's token.
#[derive(Default)]
pub struct JobTokens(());

impl JobTokens {
    /// Always fails.
    pub async fn verify(
        &self,
        _: &str,
        _: impl Fn(&str) -> bool,
    ) -> Result<serde_json::Value, JobTokenError> {
        let cause = "this shell was built without the feature `oidc`: use `cargo inlay token`";
        Err(JobTokenError::Invalid(cause.to_owned()))
    }
}

pub(crate) fn routes() -> Router<Auth> {
    Router::new()
}

#[test]
fn a_provider_is_refused_with_the_feature() {
    let settings = toml::from_str("issuer = 'http://127.0.0.1:1'\nclient_id = 'shop'").unwrap();
    let site = Site {
        secret: String::new(),
        fallback_secret: None,
        public_url: None,
        base_path: String::new(),
    };
    let Err(error) = Provider::new(&settings, &site);
    let start = "`sign_in.oidc` needs the feature `oidc`";
    assert!(error.to_string().starts_with(start), "{error}");
}
