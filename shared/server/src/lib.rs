//! Inlay's shell, on axum.
//!
//! A shell is an axum router whose pages are Leptos views inside a [`Document`]. Inlay fills each
//! [`Remote`](leptos_inlay::Remote) in them from the registry, and serves everything under `/_inlay/`.
//!
//! ```no_run
//! use axum::Router;
//! use leptos::prelude::*;
//! use leptos_inlay::{Named, Remote};
//! use leptos_inlay_axum::{Document, page};
//!
//! #[component]
//! fn Home() -> impl IntoView {
//!     view! {
//!         <Document title="Shop">
//!             <Remote props=Named::new("cart", "{}") fallback=|| "The cart is unavailable" />
//!         </Document>
//!     }
//! }
//!
//! fn main() -> std::process::ExitCode {
//!     leptos_inlay_axum::run(Router::new().route("/", page(Home)))
//! }
//! ```

#![warn(missing_docs)]

// The floors, from the lowest. Each uses only those before it, which `tests/floors.rs` checks.

mod error;

mod random;

mod settings;

mod memory;

mod visitor;

mod renderers;

mod site;

mod assets;

mod compose;

mod routes;

mod run;

use std::sync::Arc;

use axum::Router;
use futures::FutureExt;
use leptos_inlay_auth::Auth;

pub use compose::{Document, DocumentProps, Layout, LayoutProps, Navigation, page, render};
pub use error::Error;
pub use leptos_inlay_auth::{Oidc, Sessions, SignIn};
pub use leptos_inlay_registry::Location;
pub use run::run;
pub use settings::{Limits, LogFormat, RemoteLimits, RemoteSettings, Secret, Settings};

use crate::{
    assets::Assets,
    compose::{LiveReload, Pages},
    error::Cause,
    renderers::Renderers,
    routes::Routes,
    site::{Live, RegistryReader},
};

/// A running shell: the releases that are live, and the sandbox that renders them. Clones share it.
///
/// [`run`] makes one for you. Use this to serve in a way of your own.
///
/// ```no_run
/// use std::net::SocketAddr;
///
/// use axum::Router;
/// use leptos::prelude::*;
/// use leptos_inlay_axum::{Document, Inlay, Settings, page};
///
/// #[tokio::main]
/// async fn main() -> Result<(), Box<dyn std::error::Error>> {
///     let inlay = Inlay::start(Settings::load("inlay.toml")?).await?;
///     let pages = Router::new().route("/", page(|| view! { <Document>"Hello"</Document> }));
///     let app = inlay.attach(pages).into_make_service_with_connect_info::<SocketAddr>();
///     axum::serve(tokio::net::TcpListener::bind("127.0.0.1:3000").await?, app).await?;
///     Ok(())
/// }
/// ```
#[derive(Clone)]
pub struct Inlay {
    settings: Arc<Settings>,
    live: Arc<Live>,
    routes: Arc<Routes>,
}

impl std::fmt::Debug for Inlay {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Inlay").field(&self.settings).finish()
    }
}

impl Inlay {
    /// Loads the registry's newest revision, and follows it from then on.
    ///
    /// A release that does not load is logged and left out: it is no reason to stop the others.
    pub async fn start(mut settings: Settings) -> Result<Self, Error> {
        let _ = any_spawner::Executor::init_tokio();
        settings.check().map_err(Cause::Invalid)?;
        if settings.is_development() {
            tracing::warn!("development mode is on: every visitor sees errors in full");
        }
        let settings = Arc::new(settings);
        let reader = Arc::new(RegistryReader::open(&settings)?);
        // Boxed, or a caller's own future would nest too deeply for the compiler.
        let auth = auth(&settings).boxed().await?;
        let renderers = Arc::new(Renderers::new(settings.clone(), auth.clone())?);
        let assets = Arc::new(Assets::new(&settings, reader.clone())?);
        let own_files = assets.own.clone();
        let live = Live::start(settings.clone(), reader, renderers.clone(), own_files).await?;
        let pages = Pages {
            settings: settings.clone(),
            live: live.clone(),
            renderers,
            assets,
            reload: settings.is_development().then(LiveReload::new),
        };
        Ok(Self {
            settings,
            live,
            routes: Arc::new(Routes::new(pages, auth)),
        })
    }

    /// Adds Inlay's own routes to `pages`, guards them, fills their slots, and compresses the responses.
    ///
    /// Serve it with `ConnectInfo<SocketAddr>`, so that sign-in attempts are limited by address too.
    pub fn attach(&self, pages: Router) -> Router {
        self.routes.attach(pages)
    }
}

async fn auth(settings: &Settings) -> Result<Option<Auth>, Cause> {
    let Some((sign_in, secret)) = settings.sign_in.as_ref().zip(settings.secret.as_ref()) else {
        return Ok(None);
    };
    let site = leptos_inlay_auth::Site {
        secret: secret.0.clone(),
        fallback_secret: settings.fallback_secret.clone().map(|it| it.0),
        public_url: settings
            .public_url
            .as_ref()
            .and_then(|url| url.parse().ok()),
        base_path: settings.base_path.clone(),
    };
    Ok(Some(Auth::start(sign_in, site).await?))
}
