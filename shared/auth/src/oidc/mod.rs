//! OpenID Connect: the code flow, with PKCE.

mod claims;
mod discovery;
mod exchange;
mod flow;
mod http;
mod jobs;
mod routes;
mod verify;

use std::{error::Error as StdError, sync::Arc};

use serde_json::Value;
use tokio::sync::Mutex;
use url::Url;

use crate::{
    Error, Oidc, Site,
    next::field,
    problem::{Problem, causes},
    sessions::Identity,
};
use claims::Claims;
use discovery::Discovered;
use exchange::Tokens;
use flow::Flow;
use http::Http;
pub use jobs::JobTokens;
pub(crate) use routes::routes;
use verify::Invalid;

pub(crate) struct Provider {
    settings: Oidc,
    /// The redirect URI.
    callback: String,
    /// The site's home page, where the provider leads after signing out.
    home: String,
    http: Http,
    discovered: Mutex<Option<Arc<Discovered>>>,
}

impl Provider {
    pub(crate) fn new(settings: &Oidc, site: &Site) -> Result<Self, Error> {
        let issuer = Url::parse(&settings.issuer).ok().filter(|issuer| {
            matches!(issuer.scheme(), "http" | "https") && !settings.issuer.contains(['?', '#'])
        });
        let issuer = issuer.ok_or_else(|| {
            Error::setting(
                "sign_in.oidc.issuer",
                "must be a URL, like https://id.example/staff",
            )
        })?;
        let origin = site.origin().ok_or_else(|| {
            let problem = "is needed by `sign_in.oidc`: set it to the origin that visitors see";
            Error::setting("public_url", problem)
        })?;
        Ok(Self {
            settings: settings.clone(),
            http: Http::new(&issuer)?,
            callback: format!("{origin}{}", site.path(routes::CALLBACK)),
            home: format!("{origin}{}", site.path("/")),
            discovered: Mutex::default(),
        })
    }

    pub(crate) fn issuer(&self) -> &str {
        &self.settings.issuer
    }

    async fn authorize_url(&self, flow: &Flow) -> Result<Url, Problem> {
        let mut scopes = vec!["openid"];
        let configured = self.settings.scopes.iter().map(String::as_str);
        scopes.extend(configured.filter(|scope| *scope != "openid"));
        let provider = self.discovered().await?;
        let mut url = provider.metadata.authorization_endpoint.clone();
        url.query_pairs_mut()
            .append_pair("response_type", "code")
            .append_pair("client_id", &self.settings.client_id)
            .append_pair("state", &flow.state())
            .append_pair("code_challenge", &flow.challenge())
            .append_pair("code_challenge_method", "S256")
            .append_pair("redirect_uri", &self.callback)
            .append_pair("scope", &scopes.join(" "))
            .append_pair("nonce", &flow.nonce());
        Ok(url)
    }

    /// Trades the code in the callback's query for an identity.
    async fn identify(&self, flow: &Flow, query: &str) -> Result<Identity, Problem> {
        let code = field(query, "code");
        if code.is_empty() {
            let [error, description] = ["error", "error_description"].map(|it| field(query, it));
            return Err(refused(&format!("{error}: {description}")));
        }
        let mut provider = self.discovered().await?;
        let tokens = self.exchange(&provider.metadata, flow, &code).await?;
        let id_token = tokens.id_token.as_deref();
        let id_token = id_token.ok_or_else(|| refused("it gave no ID token"))?;
        let mut verified = provider.verifier.id_token(id_token, &flow.nonce());
        // The provider may have rotated its signing keys.
        if let Err(Invalid::Signature | Invalid::Algorithm(_)) = verified {
            provider = self.discover().await?;
            verified = provider.verifier.id_token(id_token, &flow.nonce());
        }
        let (subject, claims) = verified.map_err(|error| refused(&error.to_string()))?;
        let claims = self.complete(&provider, &tokens, &subject, claims).await;
        Ok(Identity::Provider {
            issuer: self.issuer().to_owned(),
            user: claims.user(&self.settings, &subject),
            end_session_url: self.end_session_url(&provider, id_token),
        })
    }

    /// Adds the claims of userinfo and of the access token, if the ID token lacks the name or the
    /// roles. The ID token has already identified the user, so no failure here ends the sign-in.
    async fn complete(
        &self,
        provider: &Discovered,
        tokens: &Tokens,
        subject: &str,
        id_token: Value,
    ) -> Claims {
        let mut claims = Claims::new(id_token);
        let (roles, name) = (&self.settings.roles_claim, &self.settings.name_claim);
        let access_token = &tokens.access_token;
        if claims.get(roles).and(claims.get(name)).is_none() {
            match self.user_info(provider, subject, access_token).await {
                Ok(more) => claims.add(more),
                Err(error) => tracing::warn!(
                    cause = causes(&*error),
                    "cannot get userinfo, so this user has only the claims of their tokens"
                ),
            }
        }
        // Keycloak puts roles only in the access token. Many providers' access tokens are opaque.
        if claims.get(roles).is_none()
            && let Ok(more) = provider.verifier.claims_about(subject, access_token)
        {
            claims.add(more);
        }
        claims
    }

    /// Null if the provider has no such endpoint.
    async fn user_info(
        &self,
        provider: &Discovered,
        subject: &str,
        access_token: &str,
    ) -> Result<Value, Box<dyn StdError + Send + Sync>> {
        let Some(url) = &provider.metadata.userinfo_endpoint else {
            return Ok(Value::Null);
        };
        let body = self.http.get_with_token(url, access_token).await?;
        let body = str::from_utf8(&body)?.trim();
        if !body.starts_with('{') {
            return Ok(provider.verifier.claims_about(subject, body)?);
        }
        let claims: Value = serde_json::from_str(body)?;
        if claims["sub"] != subject {
            return Err("its `sub` is not the ID token's".into());
        }
        Ok(claims)
    }

    /// Made at sign-in and kept in the session, so that signing out need not ask the provider.
    fn end_session_url(&self, provider: &Discovered, id_token: &str) -> Option<String> {
        if !self.settings.end_session {
            return None;
        }
        let Some(mut url) = provider.metadata.end_session_endpoint() else {
            tracing::error!(
                "the provider has no `end_session_endpoint`, so signing out will leave its session \
                 open: turn that on there, or remove `sign_in.oidc.end_session`"
            );
            return None;
        };
        url.query_pairs_mut()
            .append_pair("id_token_hint", id_token)
            .append_pair("client_id", &self.settings.client_id)
            .append_pair("post_logout_redirect_uri", &self.home)
            // Cognito's name for `post_logout_redirect_uri`.
            .append_pair("logout_uri", &self.home);
        Some(url.into())
    }

    async fn discovered(&self) -> Result<Arc<Discovered>, Problem> {
        let known = self.discovered.lock().await.clone();
        match known.filter(|it| it.is_fresh()) {
            Some(known) => Ok(known),
            None => self.discover().await,
        }
    }

    async fn discover(&self) -> Result<Arc<Discovered>, Problem> {
        let found = Discovered::fetch(&self.settings, &self.http).await;
        let found = found.map(Arc::new).map_err(|error| {
            let what = "cannot discover the identity provider: check `sign_in.oidc.issuer`";
            Problem::unavailable(what, &error)
        })?;
        *self.discovered.lock().await = Some(found.clone());
        Ok(found)
    }
}

fn refused(cause: &str) -> Problem {
    tracing::warn!(cause, "the identity provider did not vouch for a visitor");
    Problem::Provider
}
