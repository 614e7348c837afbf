//! The formats that Inlay's remotes, shells and registries exchange.
//!
//! This crate does no I/O and knows nothing of Leptos. The formats are stable. Its Rust API is
//! internal, but for what `leptos_inlay` re-exports.

#![warn(missing_docs)]

pub mod call;
pub mod guest;
pub mod headers;
pub mod host;
pub mod imports;
pub mod limit;
pub mod markup;
pub mod modules;
pub mod render;
pub mod service;
pub mod text;

mod file;
mod manifest;
mod name;
mod route;
mod user;
mod uses;

pub use file::{Blob, File, fingerprint};
pub use manifest::{
    Config, ContractSpec, Description, Files, Manifest, MessageSpec, Persist, Placed, Schema,
    SliceDeclaration, SliceSpec,
};
pub use name::{InvalidName, Name};
pub use route::{InvalidRoute, Route};
pub use semver::Version;
pub use user::User;
pub use uses::{Runs, Uses};

/// The version of the messages between a shell and a remote, and between the loader and a bundle.
pub const PROTOCOL: u32 = 1;

/// What shells have gained within this [`PROTOCOL`], for a release to name in [`Manifest::needs`].
/// The names are stored, so none is ever changed or removed.
pub const CAPABILITIES: &[&str] = &[
    Uses::HEAD,
    Uses::REQUEST,
    Files::PATHS,
    Manifest::SERVER_ONLY,
    PREVIEWS,
    Files::PUBLIC,
    Description::ROUTES,
    call::HTTP,
];

/// The capability of a shell to show previews.
pub const PREVIEWS: &str = "previews";

/// JSON text that is passed along as it came, so that no number is rounded on the way.
pub type Json = Box<serde_json::value::RawValue>;
