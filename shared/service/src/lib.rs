//! A remote as a process of its own, which only a shell may call.
//!
//! A service is an ordinary axum app. It keeps its `main`, its router, its state and its layers:
//!
//! ```no_run
//! # use leptos::prelude::*;
//! # use leptos_inlay::{Contract, remote};
//! # #[derive(Contract, Clone, Default, serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
//! # #[contract(name = "orders")]
//! # pub struct Orders { page: u8 }
//! # #[remote]
//! # pub fn OrdersView(props: Signal<Orders>) -> impl IntoView { move || props.read().page }
//! # #[component] fn App() -> impl IntoView {}
//! # #[derive(Clone)] struct Pool;
//! use axum::{Router, routing::get};
//! use leptos_axum::generate_route_list;
//! use leptos_inlay_service::{InlayRoutes, Service};
//!
//! #[tokio::main]
//! async fn main() -> std::io::Result<()> {
//!     let service = Service::new(OrdersView);
//!     let pool = Pool;
//!     let app = Router::new()
//!         .route("/orders/feed.xml", get("<feed/>"))
//!         .inlay_routes(&pool, generate_route_list(App), || {})
//!         .with_state(pool);
//!     let listener = tokio::net::TcpListener::bind("127.0.0.1:3001").await?;
//!     axum::serve(listener, service.attach(app)).await
//! }
//! ```
//!
//! [`serve`] is the short form, for a remote with no router of its own.

#![warn(missing_docs)]

mod renderer;
mod routes;
mod serve;
mod service;
mod signals;
mod threads;
mod transport;

pub use routes::{InlayRoutes, handle};
pub use serve::serve;
pub use service::Service;

/// What the workbench shares with a service.
#[doc(hidden)]
pub mod __private {
    pub use crate::{renderer::Renderer, threads::prepare, transport::answer_shell};
}
