//! What a session holds, and how it begins.

mod folder;
mod redis;
mod store;

use leptos_inlay_protocol::User;
use serde::{Deserialize, Serialize};
use tower_sessions::{
    Expiry, Session, SessionManagerLayer,
    cookie::{Key, SameSite, time::Duration},
    service::SignedCookie,
};

use crate::{Error, SignIn, Site, cookies, keys::Keys, problem::Problem};
use store::Store;

const KEY: &str = "identity";

pub(crate) type Layer = SessionManagerLayer<Store, SignedCookie>;

/// How a visitor proved who they are.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Identity {
    /// Roles are not kept: the accounts file is asked on each request.
    Account {
        name: String,
        stamp: String,
    },
    Provider {
        issuer: String,
        user: User,
    },
}

pub(crate) async fn layer(settings: &SignIn, site: &Site, keys: &Keys) -> Result<Layer, Error> {
    let lifetime = Duration::hours(settings.session_hours.into());
    Ok(
        SessionManagerLayer::new(Store::open(&settings.sessions).await?)
            .with_name(cookies::SESSION)
            .with_path(site.cookie_path())
            .with_http_only(true)
            .with_same_site(SameSite::Lax)
            // It depends on the request, so `cookies::finish` adds it.
            .with_secure(false)
            // Only a write is activity, and the only write is at sign-in.
            .with_expiry(Expiry::OnInactivity(lifetime))
            // A made-up cookie then never reaches the store.
            .with_signed(Key::from(&keys.derive::<64>("session cookie", &[]))),
    )
}

pub(crate) async fn identity(session: &Session) -> Option<Identity> {
    session.id()?;
    session.get(KEY).await.unwrap_or_else(|error| {
        tracing::error!(%error, "cannot read a session, so its visitor counts as a stranger");
        None
    })
}

/// Signs in under a new id, so that whoever knew the old one gains nothing.
pub(crate) async fn begin(session: &Session, identity: Identity) -> Result<(), Problem> {
    let failed = |error| Problem::unavailable("cannot save a session", &error);
    session.cycle_id().await.map_err(failed)?;
    session.clear().await;
    session.insert(KEY, identity).await.map_err(failed)?;
    // The layer saves too, but answers a failure with an empty 500. It skips an empty session.
    let saved = session.save().await;
    if saved.is_err() {
        session.clear().await;
    }
    saved.map_err(failed)
}

pub(crate) async fn end(session: &Session) {
    if session.id().is_some()
        && let Err(error) = session.delete().await
    {
        tracing::error!(%error, "cannot delete a session: it stays in the store until it expires");
    }
}
