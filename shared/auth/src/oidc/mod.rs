//! OpenID Connect: the code flow, with PKCE.

mod claims;
mod flow;
mod http;

use std::time::{Duration, Instant};

use openidconnect::{
    AuthType, AuthorizationCode, ClaimsVerificationError, ClientId, ClientSecret, EndpointMaybeSet,
    EndpointNotSet, EndpointSet, IssuerUrl, OAuth2TokenResponse, PkceCodeChallenge, RedirectUrl,
    RequestTokenError, Scope, SubjectIdentifier, TokenResponse,
    core::{
        CoreAuthenticationFlow, CoreClient, CoreClientAuthMethod, CoreGenderClaim, CoreIdToken,
        CoreProviderMetadata,
    },
};
use tokio::sync::Mutex;
use url::Url;

use crate::{
    Error, Oidc, Site,
    next::field,
    problem::{Problem, causes},
    routes,
    sessions::Identity,
};
use claims::{Claims, Others};
pub(crate) use flow::Flow;
use http::Http;

/// How long a key that the provider has withdrawn may still be believed.
const REDISCOVER_AFTER: Duration = Duration::from_secs(10 * 60);

type Client = CoreClient<
    EndpointSet,
    EndpointNotSet,
    EndpointNotSet,
    EndpointNotSet,
    EndpointMaybeSet,
    EndpointMaybeSet,
>;

pub(crate) struct Provider {
    settings: Oidc,
    issuer: IssuerUrl,
    callback: RedirectUrl,
    http: Http,
    discovered: Mutex<Option<(Instant, Client)>>,
}

impl Provider {
    pub(crate) fn new(settings: &Oidc, site: &Site) -> Result<Self, Error> {
        let issuer = IssuerUrl::new(settings.issuer.clone())
            .ok()
            .filter(|issuer| {
                matches!(issuer.url().scheme(), "http" | "https") && !issuer.contains(['?', '#'])
            });
        let issuer = issuer.ok_or_else(|| {
            Error::setting(
                "sign_in.oidc.issuer",
                "must be a URL, like https://id.example/staff",
            )
        })?;
        let callback = site
            .origin()
            .map(|origin| origin + &site.path(routes::CALLBACK));
        let callback = callback
            .and_then(|url| RedirectUrl::new(url).ok())
            .ok_or_else(|| {
                let problem = "is needed by `sign_in.oidc`: set it to the origin that visitors see";
                Error::setting("public_url", problem)
            })?;
        Ok(Self {
            settings: settings.clone(),
            http: Http::new(issuer.url())?,
            issuer,
            callback,
            discovered: Mutex::default(),
        })
    }

    pub(crate) fn issuer(&self) -> &str {
        &self.settings.issuer
    }

    pub(crate) async fn authorize_url(&self, flow: &Flow) -> Result<Url, Problem> {
        let (state, nonce) = (flow.state(), flow.nonce());
        // The library adds `openid` itself.
        let scopes = self
            .settings
            .scopes
            .iter()
            .filter(|scope| *scope != "openid");
        let client = self.client().await?;
        let (url, ..) = client
            .authorize_url(
                CoreAuthenticationFlow::AuthorizationCode,
                || state,
                || nonce,
            )
            .add_scopes(scopes.cloned().map(Scope::new))
            .set_pkce_challenge(PkceCodeChallenge::from_code_verifier_sha256(
                &flow.verifier(),
            ))
            .url();
        Ok(url)
    }

    /// Trades the code in the callback's query for an identity. The tokens go no further.
    pub(crate) async fn identify(&self, flow: &Flow, query: &str) -> Result<Identity, Problem> {
        let code = field(query, "code");
        if code.is_empty() {
            return Err(refused(&field(query, "error")));
        }
        let client = self.client().await?;
        let failed = "cannot get tokens from the identity provider";
        let exchange = client
            .exchange_code(AuthorizationCode::new(code))
            .map_err(|error| Problem::unavailable(failed, &error))?
            .set_pkce_verifier(flow.verifier());
        let tokens = exchange.request_async(&self.http).await;
        let tokens = tokens.map_err(|error| match error {
            RequestTokenError::ServerResponse(reply) => refused(&reply.to_string()),
            error => Problem::unavailable(failed, &error),
        })?;
        let id_token = tokens
            .id_token()
            .ok_or_else(|| refused("it gave no ID token"))?;
        let subject = match verify(&client, id_token, flow) {
            // It may have a new key.
            Err(ClaimsVerificationError::SignatureVerification(_)) => {
                verify(&self.discover().await?, id_token, flow)
            }
            outcome => outcome,
        };
        let subject = subject.map_err(|error| refused(&causes(&error)))?;

        let mut claims = Claims::of(id_token);
        let wanted = [&self.settings.roles_claim, &self.settings.name_claim];
        if wanted.iter().any(|claim| claims.get(claim).is_none())
            && let Ok(ask) = client.user_info(tokens.access_token().clone(), Some(subject.clone()))
        {
            let more = ask
                .request_async::<Others, _, CoreGenderClaim>(&self.http)
                .await;
            claims.add(more.map_err(|error| Problem::unavailable("cannot get userinfo", &error))?);
        }
        Ok(Identity::Provider {
            issuer: self.issuer().to_owned(),
            user: claims.user(&self.settings, &subject),
        })
    }

    async fn client(&self) -> Result<Client, Problem> {
        let known = self.discovered.lock().await.clone();
        match known {
            Some((when, client)) if when.elapsed() < REDISCOVER_AFTER => Ok(client),
            _ => self.discover().await,
        }
    }

    async fn discover(&self) -> Result<Client, Problem> {
        let metadata = CoreProviderMetadata::discover_async(self.issuer.clone(), &self.http).await;
        let metadata = metadata.map_err(|error| {
            let what = "cannot discover the identity provider: check `sign_in.oidc.issuer`";
            Problem::unavailable(what, &error)
        })?;
        let auth_type = match metadata.token_endpoint_auth_methods_supported() {
            Some(ways) if !ways.contains(&CoreClientAuthMethod::ClientSecretBasic) => {
                AuthType::RequestBody
            }
            _ => AuthType::BasicAuth,
        };
        let id = ClientId::new(self.settings.client_id.clone());
        let secret = self.settings.client_secret.clone().map(ClientSecret::new);
        let client = CoreClient::from_provider_metadata(metadata, id, secret)
            .set_redirect_uri(self.callback.clone())
            .set_auth_type(auth_type);
        *self.discovered.lock().await = Some((Instant::now(), client.clone()));
        Ok(client)
    }
}

fn verify(
    client: &Client,
    token: &CoreIdToken,
    flow: &Flow,
) -> Result<SubjectIdentifier, ClaimsVerificationError> {
    let claims = token.claims(&client.id_token_verifier(), &flow.nonce())?;
    Ok(claims.subject().clone())
}

fn refused(cause: &str) -> Problem {
    tracing::warn!(cause, "the identity provider did not vouch for a visitor");
    Problem::Provider
}
