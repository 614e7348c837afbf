//! Checks the tokens that a provider has signed.
//!
//! Providers often give a claim the wrong type: a date as text, a boolean as text, a list of e-mail
//! addresses. So tokens are verified as plain JWTs, and only the claims that are used must be well
//! formed.

use aws_lc_rs::constant_time::verify_slices_are_equal;
use base64::{
    Engine,
    alphabet::URL_SAFE,
    engine::general_purpose::{GeneralPurpose, NO_PAD},
};
use jsonwebtoken::{
    Algorithm, AlgorithmFamily, DecodingKey, Header, Validation,
    errors::ErrorKind,
    jwk::{Jwk, PublicKeyUse},
};
use serde::Deserialize;
use serde_json::Value;

use crate::Oidc;

#[derive(Debug, thiserror::Error)]
pub(super) enum Invalid {
    #[error("none of the provider's keys has signed the token")]
    Signature,
    #[error("the token is signed with {0:?}, which the provider does not list")]
    Algorithm(Algorithm),
    #[error("the token's `{0}` is missing or wrong")]
    Claim(&'static str),
    #[error("the token is not valid: {0}")]
    Token(jsonwebtoken::errors::Error),
}

pub(super) struct Verifier {
    settings: Oidc,
    algorithms: Vec<Algorithm>,
    keys: Vec<Jwk>,
}

impl Verifier {
    /// Skips unknown algorithms, `none` among them, and malformed keys.
    pub(super) fn new(settings: &Oidc, algorithms: &[Value], keys: &[Value]) -> Self {
        let algorithms = algorithms.iter().map(Algorithm::deserialize);
        Self {
            settings: settings.clone(),
            algorithms: algorithms.filter_map(Result::ok).collect(),
            keys: keys.iter().filter_map(public_key).collect(),
        }
    }

    /// The subject and the claims, by section 3.1.3.7 of OpenID Connect Core.
    pub(super) fn id_token(&self, token: &str, nonce: &str) -> Result<(String, Value), Invalid> {
        let client = self.settings.client_id.as_str();
        let claims = self.decode(token, |checks| {
            checks.set_required_spec_claims(&["iss", "aud", "exp"]);
            checks.set_audience(&[client]);
        })?;
        // Zitadel lists a project's other clients too. Then `azp` says whose the token is.
        let audiences = claims["aud"].as_array();
        let is_shared = audiences.is_some_and(|all| all.iter().any(|it| it != client));
        if (is_shared || !claims["azp"].is_null()) && claims["azp"] != client {
            return Err(Invalid::Claim("azp"));
        }
        let sent = claims["nonce"].as_str().unwrap_or_default();
        if verify_slices_are_equal(sent.as_bytes(), nonce.as_bytes()).is_err() {
            return Err(Invalid::Claim("nonce"));
        }
        let subject = claims["sub"].as_str().filter(|it| !it.is_empty());
        Ok((subject.ok_or(Invalid::Claim("sub"))?.to_owned(), claims))
    }

    /// The claims of an access token or of signed userinfo, which the provider has just handed to
    /// this client. An access token's audience is some API, so that is not checked.
    pub(super) fn claims_about(&self, subject: &str, token: &str) -> Result<Value, Invalid> {
        self.decode(token, |checks| {
            checks.set_required_spec_claims(&["iss", "sub"]);
            checks.sub = Some(subject.to_owned());
            checks.validate_aud = false;
        })
    }

    fn decode(&self, token: &str, adjust: impl FnOnce(&mut Validation)) -> Result<Value, Invalid> {
        let header = jsonwebtoken::decode_header(token).map_err(Invalid::Token)?;
        if !self.algorithms.contains(&header.alg) {
            return Err(Invalid::Algorithm(header.alg));
        }
        let mut checks = Validation::new(header.alg);
        checks.leeway = 0;
        checks.set_issuer(&[&self.settings.issuer]);
        adjust(&mut checks);
        for key in self.keys_for(&header) {
            match jsonwebtoken::decode(token, &key, &checks) {
                Err(error) if *error.kind() == ErrorKind::InvalidSignature => {}
                outcome => return outcome.map(|it| it.claims).map_err(Invalid::Token),
            }
        }
        Err(Invalid::Signature)
    }

    fn keys_for(&self, header: &Header) -> Vec<DecodingKey> {
        // HMAC takes only the client's secret, since anyone could sign with a published key.
        if header.alg.family() == AlgorithmFamily::Hmac {
            let secret = self.settings.client_secret.as_deref().unwrap_or_default();
            return Vec::from_iter(DecodingKey::from_secret(secret.as_bytes()));
        }
        self.keys
            .iter()
            .filter(|key| key.common.public_key_use != Some(PublicKeyUse::Encryption))
            .filter(|key| header.kid.is_none() || key.common.key_id == header.kid)
            .filter_map(|key| DecodingKey::from_jwk(key).ok())
            .filter(|key| key.family() == header.alg.family())
            .collect()
    }
}

/// Reads only what verifying needs, so that an odd member such as `x5c` does not lose the key.
pub(super) fn public_key(published: &Value) -> Option<Jwk> {
    // Some providers leave stray bits at the end of a number, which jsonwebtoken would refuse.
    let base64 = GeneralPurpose::new(&URL_SAFE, NO_PAD.with_decode_allow_trailing_bits(true));
    let mut members = published.as_object()?.clone();
    members.retain(|name, _| ["kty", "use", "kid", "crv"].contains(&name.as_str()));
    for name in ["n", "e", "x", "y"] {
        if let Some(Ok(number)) = published[name].as_str().map(|text| base64.decode(text)) {
            members.insert(name.into(), base64.encode(number).into());
        }
    }
    serde_json::from_value(members.into()).ok()
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_key_with_odd_members_or_stray_bits_is_kept() {
        let odd = json!({ "kty": "RSA", "kid": "1", "n": "AR", "e": "AQAB", "x5c": "not a list" });
        let plain = json!({ "kty": "RSA", "kid": "1", "n": "AQ", "e": "AQAB" });
        assert_eq!(
            public_key(&odd),
            Some(serde_json::from_value(plain).unwrap())
        );
    }
}
