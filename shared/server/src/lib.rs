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

mod assets;
mod compose;
mod development;
#[allow(
    unreachable_pub,
    reason = "`#[component]` puts a copy in a private module"
)]
mod document;
mod error;
#[allow(
    unreachable_pub,
    reason = "`#[component]` puts a copy in a private module"
)]
mod layout;
mod routes;
mod run;
mod sandbox;
mod service;
mod settings;
mod site;
mod visitor;

use std::sync::Arc;

use axum::{Router, middleware};
use leptos_inlay_registry::Registry;
use tower_http::compression::CompressionLayer;

pub use document::{Document, DocumentProps, Navigation, page, render};
pub use error::Error;
pub use layout::{Layout, LayoutProps};
pub use run::run;
pub use settings::{Limits, Settings};

/// A running shell: the releases that are live, and the sandbox that renders them. Clones share it.
///
/// [`run`] makes one for you. Use this to serve in a way of your own.
#[derive(Clone)]
pub struct Inlay(Arc<Shell>);

struct Shell {
    settings: Settings,
    registry: Registry,
    sandbox: sandbox::Sandbox,
    assets: assets::Assets,
    site: site::Live,
    development: Option<development::Development>,
}

impl Shell {
    /// What a request is served from.
    async fn site(&self) -> Arc<site::Site> {
        match &self.development {
            Some(development) => development.site(&self.site.current()).await,
            None => self.site.current(),
        }
    }
}

impl Inlay {
    /// Loads the registry's newest revision, and follows it from then on.
    ///
    /// A release that does not load is logged and left out: it is no reason to stop the others.
    pub async fn start(settings: Settings) -> Result<Self, Error> {
        let _ = any_spawner::Executor::init_tokio();
        let shell = Arc::new(Shell {
            registry: Registry::open(&settings.registry)?,
            sandbox: sandbox::Sandbox::new(&settings.limits)?,
            assets: assets::Assets::new(&settings)?,
            site: site::Live::default(),
            development: development::Development::new(&settings)?,
            settings,
        });
        site::follow(&shell).await?;
        Ok(Self(shell))
    }

    /// Adds Inlay's own routes to `pages`, fills their slots, and compresses the responses.
    pub fn attach(&self, pages: Router) -> Router {
        pages
            .layer(middleware::from_fn_with_state(
                self.0.clone(),
                compose::compose,
            ))
            .nest(routes::PREFIX, routes::router().with_state(self.0.clone()))
            .layer(CompressionLayer::new())
            // Not compressed: a development bundle is large, and does not travel far.
            .merge(development::router(&self.0))
    }
}
