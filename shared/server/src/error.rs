use std::{io, net::SocketAddr, path::PathBuf, time::Duration};

use axum::http::StatusCode;
use leptos_inlay_registry::access::Denial;

/// Why a shell cannot start. The message names the cause and the remedy.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct Error(Box<Cause>);

impl<T: Into<Cause>> From<T> for Error {
    fn from(cause: T) -> Self {
        Self(Box::new(cause.into()))
    }
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum Cause {
    #[error("{}: {cause}", file.display())]
    Settings { file: PathBuf, cause: String },
    #[error(transparent)]
    Registry(#[from] leptos_inlay_registry::Error),
    #[error("in the shell's settings, {0}")]
    Invalid(String),
    #[error("{0}; and the cache has no earlier revision to serve")]
    NoRevision(leptos_inlay_registry::Error),
    #[error(transparent)]
    SignIn(#[from] leptos_inlay_auth::Error),
    #[error(transparent)]
    Styles(#[from] leptos_inlay_css::Error),
    #[error("cannot set up the sandbox: {0}; if address space is short, lower `limits.renders`")]
    Sandbox(String),
    #[error("cannot watch `{name}`: {cause}")]
    Watch { name: String, cause: String },
    #[error("cannot serve on {address}: {source}; choose another address with --addr")]
    Serve {
        address: SocketAddr,
        source: io::Error,
    },
}

/// Why a slot shows its fallback.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Failure {
    #[error("no release of it is live: run `cargo inlay publish` in its crate")]
    Missing,
    #[error("no release of its major {0:?} is live: `cargo inlay list` shows those that are")]
    NoSuchMajor(String),
    #[error(transparent)]
    Denied(#[from] Denial),
    #[error(
        "its service runs another build than this release's: deploy the one that was published"
    )]
    OtherBuild,
    #[error("wrong props: {0}")]
    WrongProps(String),
    #[error("it {0}")]
    Panicked(String),
    #[error("it passed its deadline of {0:?}: make it faster, or raise `limits.deadline_ms`")]
    TooSlow(Duration),
    #[error("it passed its memory limit of {0} MB: make it use less, or raise `limits.memory_mb`")]
    OutOfMemory(usize),
    #[error("it overflowed its stack: look for endless recursion")]
    StackOverflow,
    #[error(
        "it called `{0}`, which only a browser has: move that call into an effect or a handler"
    )]
    BrowserOnly(String),
    #[error("remotes are nested deeper than the limit of {0}: look for one that mounts itself")]
    TooDeep(usize),
    #[error("the page has more slots than the limit of {0}")]
    TooManySlots(usize),
    #[error("{0}")]
    Broken(String),
}

impl From<leptos_inlay_registry::Error> for Failure {
    fn from(error: leptos_inlay_registry::Error) -> Self {
        Self::Broken(error.to_string())
    }
}

impl Failure {
    /// The status for someone who asked for this remote, with these props.
    pub(crate) fn status(&self) -> StatusCode {
        match self {
            Self::Missing | Self::NoSuchMajor(_) => StatusCode::NOT_FOUND,
            Self::WrongProps(_) => StatusCode::BAD_REQUEST,
            Self::Denied(denial) => crate::guard::status(*denial),
            _ => StatusCode::BAD_GATEWAY,
        }
    }

    /// What the visitor's console may say. A panic's message can hold anything, so it stays in the log.
    pub(crate) fn public(&self) -> String {
        match self {
            Self::Panicked(_) | Self::Broken(_) => "the shell's log has the cause".to_owned(),
            _ => self.to_string(),
        }
    }
}
