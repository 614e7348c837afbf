//! The registry over HTTP, for teams that have no access to its storage.
//!
//! ```text
//! GET  actor           who the caller is
//! GET  objects/KEY     an object, or status 204 if there is none; HEAD works too
//! PUT  objects/KEY     stores a file of a release or of a layout, which its name's hash must fit
//! GET  folders/FOLDER  a listing
//! POST changes         a change, or status 409 if the revision that it builds on is no longer the newest
//! ```
//!
//! A command works out a change as it does on the storage, and proposes the result. The shell takes
//! that through the gate and the check of ownership again, and alone writes revisions.

mod allowance;
mod client;
mod manifest;
mod proposal;
mod server;

use std::fmt;

use bytes::Bytes;
use futures::future::BoxFuture;
use http::{Method, StatusCode};
use leptos_inlay_protocol::{Name, Version, limit::Limit};
use serde::{Deserialize, Serialize};
use serde_json::Value;

pub(crate) use self::client::Client;
use crate::{Error, Provenance};

/// Where a shell serves it, under its base path.
pub const PATH: &str = "/_inlay/registry/";
/// The header in which a caller may say which team they mean to be.
pub const TEAM: &str = "inlay-team";
/// The largest body of a request.
pub const BODY: Limit = Limit::new("an upload to the registry", 256);

/// A request, whose caller is known.
#[derive(Clone, Debug)]
#[allow(missing_docs, reason = "these are HTTP's")]
pub struct Request {
    pub method: Method,
    /// What follows [`PATH`].
    pub path: String,
    pub body: Bytes,
}

/// The answer to a [`Request`].
#[derive(Clone, Debug)]
#[allow(missing_docs, reason = "these are HTTP's")]
pub struct Response {
    pub status: StatusCode,
    pub body: Bytes,
}

/// Carries requests to a shell, with the caller's credential.
pub trait Transport: fmt::Debug + Send + Sync {
    /// Gives [`Error::Unreachable`] if there is no answer.
    fn send(&self, request: Request) -> BoxFuture<'_, Result<Response, Error>>;
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Change {
    /// The revision that the caller wants next, still with the number of the one that it builds on.
    Propose {
        revision: Value,
        force: bool,
    },
    EndPreview {
        id: String,
    },
    Withdraw {
        name: Name,
        version: Version,
    },
}

/// The body of `POST changes`.
#[derive(Serialize, Deserialize)]
struct Submission {
    change: Change,
    provenance: Provenance,
}

/// One object of a listing.
#[derive(Serialize, Deserialize)]
struct Listed {
    key: String,
    size: u64,
    /// In seconds since 1970.
    modified: u32,
}
