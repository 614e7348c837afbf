use std::{fmt, sync::Arc};

use axum::{
    Router,
    extract::{Request, State},
    http::Extensions,
    middleware::{from_fn_with_state, map_request_with_state},
};
use leptos_inlay_protocol::User;
use tower_sessions::Session;

use crate::{
    Error, SignIn, Site,
    accounts::Accounts,
    attempts::{Attempts, Proxies},
    cookies,
    keys::Keyring,
    next,
    oidc::Provider,
    routes,
    sessions::{self, Identity, Store},
    tokens::Tokens,
};

/// A site's sign-in. Clones share everything.
#[derive(Clone)]
pub struct Auth(pub(crate) Arc<Shared>);

pub(crate) struct Shared {
    pub(crate) site: Site,
    pub(crate) keys: Keyring,
    pub(crate) accounts: Option<Accounts>,
    pub(crate) provider: Option<Provider>,
    pub(crate) attempts: Attempts,
    pub(crate) proxies: Proxies,
    pub(crate) tokens: Tokens,
    pub(crate) store: Store,
    sessions: sessions::Layer,
}

impl Auth {
    /// Reads the accounts and opens the session store. Redis and the identity provider need not
    /// be up yet.
    ///
    /// # Errors
    ///
    /// If a setting is unfit, the accounts file is malformed, or the folder for sessions cannot
    /// be written.
    pub async fn start(settings: &SignIn, site: Site) -> Result<Self, Error> {
        settings.check()?;
        site.check()?;
        let keys = Keyring::new(&site);
        let provider = settings
            .oidc
            .as_ref()
            .map(|oidc| Provider::new(oidc, &site));
        let provider = provider.transpose()?;
        let accounts = match &settings.accounts {
            Some(path) => Some(Accounts::open(path).await?),
            None => None,
        };
        let store = Store::open(&settings.sessions).await?;
        Ok(Self(Arc::new(Shared {
            attempts: Attempts::new(&keys.current, store.redis.clone()),
            sessions: sessions::layer(store.clone(), settings, &site, &keys.current),
            store,
            tokens: Tokens::new(&keys, site.origin().unwrap_or_else(|| "inlay".into())),
            proxies: Proxies::new(settings.trusted_proxies),
            accounts,
            provider,
            keys,
            site,
        })))
    }

    /// Puts a [`User`] in the extensions of each request from someone who is signed in.
    ///
    /// The result must see paths without the base path. An anonymous visitor's request touches no store,
    /// and while the store is down everyone is anonymous.
    pub fn wrap(&self, router: Router) -> Router {
        router
            .layer(map_request_with_state(self.clone(), identify))
            .layer(self.0.sessions.clone())
            .layer(map_request_with_state(self.clone(), accept_fallback))
            .layer(from_fn_with_state(self.clone(), cookies::finish))
    }

    /// Where to send an anonymous visitor, who then returns to `next`: a path, with the base path, and a
    /// query. Anything but a page of this site is replaced by the home page.
    pub fn sign_in_url(&self, next: &str) -> String {
        next::via(&self.0.site, routes::SIGN_IN, next, None)
    }

    /// An ES256 JWT that vouches for `user` to `audience` for 60 seconds. It has the claims `iss`,
    /// `sub`, `aud`, `name`, `roles`, `iat` and `exp`, and `/_inlay/jwks.json` verifies it.
    pub fn token(&self, user: &User, audience: &str) -> String {
        self.0.tokens.sign(user, audience)
    }

    /// Who holds a request's session now, from the store. For a response that outlasts a sign-out.
    pub async fn user_now(&self, request: &Extensions) -> Option<User> {
        let id = request.get::<Session>()?.id();
        let unread = Session::new(id, Arc::new(self.0.store.clone()), None);
        self.user(&unread).await
    }

    async fn user(&self, session: &Session) -> Option<User> {
        match sessions::identity(session).await? {
            Identity::Account { name, stamp } => self.0.accounts.as_ref()?.user(name, &stamp).await,
            // A session is invalid once its identity provider has been removed from the settings.
            Identity::Provider { issuer, user, .. } => {
                (self.0.provider.as_ref()?.issuer() == issuer).then_some(user)
            }
        }
    }
}

async fn accept_fallback(State(auth): State<Auth>, mut request: Request) -> Request {
    sessions::accept_fallback(&auth.0.keys, request.headers_mut());
    request
}

async fn identify(State(auth): State<Auth>, session: Session, mut request: Request) -> Request {
    // Signing out reads the session itself.
    if request.uri().path() != routes::SIGN_OUT
        && let Some(user) = auth.user(&session).await
    {
        request.extensions_mut().insert(user);
    }
    request
}

impl fmt::Debug for Auth {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Auth")
            .field("site", &self.0.site)
            .finish_non_exhaustive()
    }
}
