//! Why a command failed, and the exit code that says so.

use std::fmt;

use leptos_inlay_registry::{Error as RegistryError, gate::Break};

/// Code that uses a registry returns this, and not `anyhow::Result`, which would lose the exit code.
pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

pub(crate) const EXIT_CODES: &str = "Exit codes: 0 done, 1 failed, 2 wrong usage, \
    3 refused by the gate or not this team's, 4 the version is taken, 5 the registry cannot be reached, \
    6 a rollout was rolled back, 7 a rollout could not be judged";

/// It does not implement `std::error::Error`, so that `?` cannot wrap it in an `anyhow::Error`.
#[derive(Debug)]
pub(crate) enum Error {
    Registry(RegistryError),
    /// A rollout could not take its canary away from visitors.
    CanaryStillLive {
        advice: String,
        cause: RegistryError,
    },
    RolledBack(String),
    Undecided(String),
    Other(anyhow::Error),
}

impl Error {
    /// clap exits with 2 by itself, for wrong usage.
    pub(crate) fn exit_code(&self) -> u8 {
        match self {
            Self::Registry(cause) | Self::CanaryStillLive { cause, .. } => match cause {
                RegistryError::Breaks(_) | RegistryError::NotAllowed(_) => 3,
                RegistryError::VersionTaken { .. } => 4,
                _ if is_unreachable(cause) => 5,
                _ => 1,
            },
            Self::RolledBack(_) => 6,
            Self::Undecided(_) => 7,
            Self::Other(_) => 1,
        }
    }

    /// The gate's objections, if the gate refused.
    pub(crate) fn breaks(&self) -> &[Break] {
        match self {
            Self::Registry(RegistryError::Breaks(breaks))
            | Self::CanaryStillLive {
                cause: RegistryError::Breaks(breaks),
                ..
            } => breaks,
            _ => &[],
        }
    }
}

/// Whether the registry's store did not answer, so that a later attempt may succeed.
pub(crate) fn is_unreachable(error: &RegistryError) -> bool {
    use RegistryError::{Absent, Store, TimedOut, Unconfirmed, Unreachable};
    matches!(
        error,
        Absent { .. } | Store(_) | TimedOut(_) | Unconfirmed { .. } | Unreachable(_)
    )
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Registry(cause) => write!(f, "{cause}"),
            Self::CanaryStillLive { advice, cause } => write!(f, "{advice}: {cause}"),
            Self::RolledBack(message) | Self::Undecided(message) => f.write_str(message),
            Self::Other(chain) => write!(f, "{chain:#}"),
        }
    }
}

impl From<RegistryError> for Error {
    fn from(error: RegistryError) -> Self {
        Self::Registry(error)
    }
}

impl From<anyhow::Error> for Error {
    fn from(error: anyhow::Error) -> Self {
        Self::Other(error)
    }
}

/// An error, with the part of the command's report that `--json` prints all the same.
pub(crate) struct Failure<R> {
    pub(crate) error: Error,
    pub(crate) report: Option<Box<R>>,
}

impl<R> Failure<R> {
    pub(crate) fn with_report(error: Error, report: R) -> Self {
        Self {
            error,
            report: Some(Box::new(report)),
        }
    }

    /// Converts the report, on either side of a result.
    pub(crate) fn map<S>(
        result: Result<R, Self>,
        convert: impl FnOnce(R) -> S,
    ) -> Result<S, Failure<S>> {
        match result {
            Ok(report) => Ok(convert(report)),
            Err(Self { error, report }) => Err(Failure {
                error,
                report: report.map(|it| Box::new(convert(*it))),
            }),
        }
    }
}

impl<R, E: Into<Error>> From<E> for Failure<R> {
    fn from(error: E) -> Self {
        Self {
            error: error.into(),
            report: None,
        }
    }
}
