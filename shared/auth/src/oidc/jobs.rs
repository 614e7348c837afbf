//! Checks the tokens that CI providers give to their jobs.

use std::{
    collections::BTreeMap,
    io,
    sync::{Arc, Mutex, PoisonError},
    time::{Duration, Instant},
};

use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use jsonwebtoken::{Algorithm, DecodingKey, Validation, jwk::Jwk};
use serde::Deserialize;
use serde_json::Value;

use super::{
    discovery::{KeySet, LIFETIME},
    http::Http,
    verify::public_key,
};
use crate::{JobTokenError, problem::causes};

/// Anyone can send a token with an unknown key, and must not make a request to the provider of each.
const FETCH_INTERVAL: Duration = Duration::from_secs(10);

/// The signing keys of the providers that have been asked about.
#[derive(Default)]
pub struct JobTokens(Mutex<BTreeMap<String, Arc<tokio::sync::Mutex<Option<Fetched>>>>>);

struct Fetched {
    keys: Result<Vec<Jwk>, String>,
    at: Instant,
}

impl JobTokens {
    /// The claims of a token that a trusted issuer has signed, and that is in force. Its audience
    /// is the caller's to check.
    pub async fn verify(
        &self,
        token: &str,
        is_trusted: impl Fn(&str) -> bool,
    ) -> Result<Value, JobTokenError> {
        let invalid = |cause: &dyn ToString| JobTokenError::Invalid(cause.to_string());
        let header = jsonwebtoken::decode_header(token).map_err(|it| invalid(&it))?;
        let issuer = claimed_issuer(token).filter(|it| is_trusted(it));
        let issuer = issuer.ok_or_else(|| invalid(&"no team trusts its issuer"))?;
        let key = self.key(&issuer, &header.kid).await?;
        let key = key.ok_or_else(|| invalid(&"none of its issuer's keys has signed it"))?;
        // Both providers sign with this alone.
        let mut checks = Validation::new(Algorithm::RS256);
        checks.set_required_spec_claims(&["iss", "exp"]);
        checks.set_issuer(&[issuer]);
        (checks.validate_aud, checks.validate_nbf) = (false, true);
        let key = DecodingKey::from_jwk(&key).map_err(|it| invalid(&it))?;
        let decoded = jsonwebtoken::decode(token, &key, &checks);
        decoded.map(|it| it.claims).map_err(|it| invalid(&it))
    }

    async fn key(&self, issuer: &str, id: &Option<String>) -> Result<Option<Jwk>, JobTokenError> {
        let slot = {
            let mut all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
            all.entry(issuer.to_owned()).or_default().clone()
        };
        let mut slot = slot.lock().await;
        let find = |keys: &[Jwk]| keys.iter().find(|it| it.common.key_id == *id).cloned();
        let is_current = |it: &Fetched| {
            let has_key = it.keys.as_deref().ok().and_then(find).is_some();
            it.at.elapsed() < if has_key { LIFETIME } else { FETCH_INTERVAL }
        };
        let fetched = match slot.take().filter(is_current) {
            Some(fetched) => fetched,
            None => Fetched {
                keys: fetch(issuer).await.map_err(|error| causes(&error)),
                at: Instant::now(),
            },
        };
        let keys = slot.insert(fetched).keys.as_deref();
        keys.map(find)
            .map_err(|cause| JobTokenError::Unavailable(format!("{issuer}: {cause}")))
    }
}

fn claimed_issuer(token: &str) -> Option<String> {
    let claims = URL_SAFE_NO_PAD.decode(token.split('.').nth(1)?).ok()?;
    let claims: Value = serde_json::from_slice(&claims).ok()?;
    Some(claims["iss"].as_str()?.to_owned())
}

async fn fetch(issuer: &str) -> io::Result<Vec<Jwk>> {
    #[derive(Deserialize)]
    struct Metadata {
        jwks_uri: String,
    }

    let url = issuer.parse().map_err(io::Error::other)?;
    let http = Http::new(&url).map_err(io::Error::other)?;
    let url = format!(
        "{}/.well-known/openid-configuration",
        issuer.trim_end_matches('/')
    );
    let Metadata { jwks_uri } = http.get_json(&url).await?;
    let KeySet { keys } = http.get_json(&jwks_uri).await?;
    Ok(keys.iter().filter_map(public_key).collect())
}
