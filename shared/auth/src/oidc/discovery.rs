//! A provider's discovery document and signing keys, by OpenID Connect Discovery.

use std::{
    io,
    time::{Duration, Instant},
};

use serde::Deserialize;
use serde_json::Value;
use url::Url;

use super::{http::Http, verify::Verifier};
use crate::Oidc;

/// How long a key that the provider has withdrawn may still be accepted.
pub(super) const LIFETIME: Duration = Duration::from_secs(10 * 60);

pub(super) struct Discovered {
    pub(super) metadata: Metadata,
    pub(super) verifier: Verifier,
    fetched: Instant,
}

/// The fields of the discovery document that sign-in uses.
#[derive(Deserialize)]
pub(super) struct Metadata {
    issuer: String,
    pub(super) authorization_endpoint: Url,
    pub(super) token_endpoint: Url,
    pub(super) userinfo_endpoint: Option<Url>,
    /// Text, so that a malformed URL does not stop sign-in.
    end_session_endpoint: Option<String>,
    jwks_uri: Url,
    id_token_signing_alg_values_supported: Vec<Value>,
    token_endpoint_auth_methods_supported: Option<Vec<String>>,
}

#[derive(Deserialize)]
pub(super) struct KeySet {
    pub(super) keys: Vec<Value>,
}

impl Discovered {
    pub(super) async fn fetch(settings: &Oidc, http: &Http) -> io::Result<Self> {
        let issuer = &settings.issuer;
        let base = issuer.strip_suffix('/').unwrap_or(issuer);
        let url = format!("{base}/.well-known/openid-configuration");
        let metadata: Metadata = http.get_json(&url).await?;
        if metadata.issuer != *issuer {
            return Err(io::Error::other(format!(
                "the provider's issuer is {:?}, not {issuer:?}",
                metadata.issuer
            )));
        }
        let KeySet { keys } = http.get_json(metadata.jwks_uri.as_str()).await?;
        let algorithms = &metadata.id_token_signing_alg_values_supported;
        Ok(Self {
            verifier: Verifier::new(settings, algorithms, &keys),
            metadata,
            fetched: Instant::now(),
        })
    }

    pub(super) fn is_fresh(&self) -> bool {
        self.fetched.elapsed() < LIFETIME
    }
}

impl Metadata {
    pub(super) fn end_session_endpoint(&self) -> Option<Url> {
        self.end_session_endpoint.as_ref()?.parse().ok()
    }

    /// HTTP Basic is the default of a provider that lists no methods.
    pub(super) fn accepts_basic_auth(&self) -> bool {
        let methods = self.token_endpoint_auth_methods_supported.as_ref();
        methods.is_none_or(|methods| methods.iter().any(|method| method == "client_secret_basic"))
    }
}
