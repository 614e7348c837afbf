//! From a provider's claims to a user.

use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use leptos_inlay_protocol::User;
use openidconnect::{AdditionalClaims, core::CoreIdToken};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::Oidc;

/// Keeps the claims that the standard does not name.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Others {
    #[serde(flatten)]
    claims: Map<String, Value>,
}

impl AdditionalClaims for Others {}

/// Sets of claims, of which the first to have a claim is believed.
pub(super) struct Claims(Vec<Value>);

impl Claims {
    /// The token must have been verified.
    pub(super) fn of(token: &CoreIdToken) -> Self {
        let token = token.to_string();
        let payload = token.split('.').nth(1);
        let claims = payload
            .and_then(|payload| URL_SAFE_NO_PAD.decode(payload).ok())
            .and_then(|json| serde_json::from_slice(&json).ok());
        Self(Vec::from_iter(claims))
    }

    pub(super) fn add(&mut self, claims: impl Serialize) {
        self.0.extend(serde_json::to_value(claims));
    }

    pub(super) fn get(&self, path: &str) -> Option<&Value> {
        self.0.iter().find_map(|claims| {
            // The whole name first: `https://shop.example/roles` is one claim.
            let nested = || {
                path.split('.')
                    .try_fold(claims, |value, key| value.get(key))
            };
            claims
                .get(path)
                .or_else(nested)
                .filter(|value| !value.is_null())
        })
    }

    pub(super) fn user(&self, settings: &Oidc, subject: &str) -> User {
        let name = [settings.name_claim.as_str(), "preferred_username", "email"]
            .into_iter()
            .find_map(|claim| self.get(claim)?.as_str().filter(|name| !name.is_empty()));
        let roles = match self.get(&settings.roles_claim) {
            Some(Value::Array(roles)) => roles.iter().filter_map(Value::as_str).collect(),
            role => Vec::from_iter(role.and_then(Value::as_str)),
        };
        // A subject is unique only at its issuer, whose URL has no `#`.
        let id = format!("oidc:{}#{subject}", settings.issuer);
        User::new(id, name.unwrap_or(subject), roles)
    }
}
