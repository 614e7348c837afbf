use std::{fmt::Display, time::Duration};

use leptos_inlay_protocol::{Name, Version};

use crate::gate::Break;

/// Why the registry could not be read or changed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what its fields are")]
pub enum Error {
    #[error("cannot use {location} as a registry: {cause}")]
    Location { location: String, cause: String },
    #[error(
        "there is no registry at {location}: correct that, or mount it. Only a new site needs \
         `cargo inlay publish` to make one"
    )]
    Absent { location: String },
    #[error("cannot reach the registry: {0}")]
    Store(object_store::Error),
    #[error("cannot reach the registry: {0}")]
    Unreachable(String),
    /// What a shell that serves the registry has said.
    #[error("{0}")]
    Refused(String),
    #[error("refused, and nothing has changed:\n{}", .0.join("\n"))]
    NotAllowed(Vec<String>),
    #[error("cannot reach the registry: it does not answer within {0:?}")]
    TimedOut(Duration),
    #[error(
        "cannot tell whether revision {number} ({action}) was written: {cause}\n\
         look for it in `cargo inlay list` before you try again, or the change may be made twice"
    )]
    Unconfirmed {
        number: u64,
        action: String,
        cause: String,
    },
    #[error(
        "the registry refuses access: check the keys, and that they may list the bucket and get, \
         put and delete its objects: {0}"
    )]
    Denied(object_store::Error),
    #[error(
        "the registry's store overwrites an object when asked only to create it, so publishers \
         would undo each other: use a store that honours `If-None-Match: *`"
    )]
    Overwrites,
    #[error(
        "{key} is missing from the registry, or was pruned or withdrawn: publish the release again"
    )]
    Missing { key: String },
    #[error(
        "nothing has changed, since a `prune`, `withdraw` or `preview end` is deleting {key}: try \
         again when that command has ended. If it was killed, delete {notice} from the registry, or \
         wait ten minutes"
    )]
    BeingDeleted { key: String, notice: String },
    #[error("{key} is damaged ({cause}): restore it from a backup, or publish the release again")]
    Damaged { key: String, cause: String },
    #[error("{key} is damaged ({cause}): restore it from a backup")]
    DamagedRevision { key: String, cause: String },
    #[error(
        "{key} is damaged ({cause}): restore it from a backup, or go back to the revision before \
         it with `cargo inlay revert {number}`"
    )]
    DamagedNewest {
        key: String,
        cause: String,
        number: u64,
    },
    #[error(
        "{key} is damaged ({cause}), so the gate cannot protect that shell: run `cargo inlay retire \
         --shell {shell}`, after which a running one registers again, or pass --force"
    )]
    DamagedShell {
        key: String,
        cause: String,
        shell: Name,
    },
    #[error("{key} has format {format}, and this Inlay reads up to {supported}: upgrade Inlay")]
    Future {
        key: String,
        format: u32,
        supported: u32,
    },
    #[error("the release lacks its file {name}: build it again")]
    Incomplete { name: String },
    #[error(
        "`{name}` {version} is already published with other content: raise its `version`, \
         or build it with `publish --dev` to mark it as a development build"
    )]
    VersionTaken { name: Name, version: Version },
    #[error("refused, and nothing has changed:\n{}", lines(.0))]
    Breaks(Vec<Break>),
    #[error("someone else has changed `{name}` in the meantime: see `cargo inlay list {name}`")]
    Overtaken { name: Name },
    /// The change makes no sense in the registry's present state.
    #[error("{0}")]
    Impossible(String),
}

fn lines(breaks: &[Break]) -> String {
    Vec::from_iter(breaks.iter().map(Break::to_string)).join("\n")
}

impl From<object_store::Error> for Error {
    fn from(error: object_store::Error) -> Self {
        use object_store::Error::{PermissionDenied, Unauthenticated};
        match error {
            PermissionDenied { .. } | Unauthenticated { .. } => Self::Denied(error),
            _ => Self::Store(error),
        }
    }
}

impl Error {
    pub(crate) fn damaged(key: &str, cause: impl Display) -> Self {
        Self::Damaged {
            key: key.to_owned(),
            cause: cause.to_string(),
        }
    }
}
