//! How a shell has a remote run by another process, over HTTP: a service, or a workbench.

use serde::{Deserialize, Serialize};

use crate::{Description, Name, Runs, markup::BrowserRelease};

/// The path whose `GET` gives an [`Offer`].
pub const OFFER: &str = "/_inlay/service";
/// The path whose `POST` takes an [`Input`](crate::guest::Input), and gives an
/// [`Output`](crate::guest::Output). Any status but 200 comes with its cause as text.
pub const RUN: &str = "/_inlay/service/run";
/// The path that takes a call that streams. The request has a [`Call`](crate::call::Call) in the
/// header [`MESSAGE`], and the response a [`Called`](crate::call::Called). Their bodies are the
/// streams. A response without that header has the cause of a failure as its text.
///
/// The method is `POST`, or `GET` for a WebSocket. `OPTIONS` only tries the key and the build.
pub const CALL: &str = "/_inlay/service/call";
/// See [`CALL`].
pub const MESSAGE: &str = "inlay-message";
/// The header with the [`Program::build`] that the shell wants. Another build answers 409.
pub const BUILD: &str = "inlay-build";
/// The path whose `GET` succeeds as soon as a service listens. It needs no key.
pub const HEALTH: &str = "/_inlay/health";
/// The variable in which a service has the shell's `service_key`.
pub const KEY: &str = "INLAY_SERVICE_KEY";
/// The fewest characters of that key.
pub const MIN_KEY_LENGTH: usize = 32;
/// The header with a [`Start`], on a runner's answer to a request that no build has seen.
pub const START: &str = "inlay-start";

/// Why `cargo inlay serve` has no process of a build.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Start {
    /// It is starting one.
    Pending,
    /// It cannot start one.
    Failed,
}

impl Start {
    /// Its value in the header [`START`].
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Pending => "pending",
            Self::Failed => "failed",
        }
    }
}

/// What a service prints when it is run with `--describe`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Program {
    /// What the remote's code says of itself.
    pub described: Description,
    /// The fingerprint of the executable.
    pub build: String,
}

/// The path under which a workbench has its remote's files. A shell passes them on at the same path.
pub fn files(name: &Name) -> String {
    format!("/_inlay/watched/{name}")
}

/// What a workbench renders at this moment.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Offer {
    /// What the remote's code says of itself.
    pub description: Description,
    /// Its bundle and stylesheet, which are under [`files`].
    pub release: BrowserRelease,
    /// The paths of its public files, each of which is under [`files`] and `/public`.
    #[serde(default)]
    pub public: Vec<String>,
    /// Whether a shell is to ask it for renders.
    #[serde(default)]
    pub runs: Runs,
    /// Changes when the workbench restarts or its styles change.
    pub stamp: String,
    /// The port on which cargo-leptos announces its builds, if it is watching.
    pub reload_port: Option<u16>,
    /// Why it is not the build of the code as that is now.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub outdated: Option<String>,
}
