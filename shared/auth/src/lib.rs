//! Sign-in for an Inlay shell: accounts in a file or OpenID Connect, sessions in a folder or in
//! Redis, and short-lived tokens that tell an API who is calling.
//!
//! Start an [`Auth`], merge its [routes](Auth::routes) into the router, and [wrap](Auth::wrap)
//! the router. The shell serves the page around the [form](Auth::form), and must itself refuse
//! cross-site `POST`s.
//!
//! The features `oidc` and `redis` are on by default.
//!
//! This API is internal, except for what `leptos_inlay_axum` re-exports.

#![warn(missing_docs)]

pub mod accounts;
mod attempts;
mod auth;
mod cookies;
mod error;
mod form;
mod keys;
mod next;
#[cfg_attr(not(feature = "oidc"), path = "disabled/oidc.rs")]
mod oidc;
mod problem;
#[cfg_attr(not(feature = "redis"), path = "disabled/redis.rs")]
mod redis;
mod routes;
mod sessions;
mod settings;
mod site;
mod tokens;

pub use auth::Auth;
pub use error::{Error, JobTokenError};
pub use form::{Form, STYLE};
pub use oidc::JobTokens;
pub use settings::{Oidc, Sessions, SignIn};
pub use site::Site;
