//! How a shell has a remote rendered by another process, over HTTP.

use serde::{Deserialize, Serialize};

use crate::{Description, Name, markup::BrowserRelease};

/// The path whose `GET` gives an [`Offer`].
pub const OFFER: &str = "/_inlay/service";
/// The path whose `POST` takes a [`Request`](crate::render::Request), and gives an
/// [`Output`](crate::guest::Output). Any status but 200 comes with its cause as text.
pub const RENDER: &str = "/_inlay/service/render";

/// The path under which a service has its remote's files. A shell passes them on at the same path.
pub fn files(name: &Name) -> String {
    format!("/_inlay/watched/{name}")
}

/// What a service renders at this moment.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Offer {
    /// What the remote's code says of itself.
    pub description: Description,
    /// Its bundle and stylesheet, which are under [`files`].
    pub release: BrowserRelease,
    /// Changes when the service restarts or its styles change.
    pub stamp: String,
    /// The port on which cargo-leptos announces its builds, if it is watching.
    pub reload_port: Option<u16>,
}
