use std::{
    io,
    path::{Path, PathBuf},
};

/// Why sign-in cannot start, or an account cannot be added.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting is missing or cannot be used.
    #[error("`{key}` {problem}")]
    Setting {
        /// The setting's name.
        key: &'static str,
        /// What is wrong, and the remedy.
        problem: String,
    },
    /// A file or folder cannot be read or written.
    #[error("cannot use {}: {cause}; check the path and its permissions", path.display())]
    File {
        /// The file or folder.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// The accounts file is malformed.
    #[error("{}: {problem}", path.display())]
    Accounts {
        /// The file.
        path: PathBuf,
        /// The line, and what is wrong with it.
        problem: String,
    },
    /// The name or password of a new account is not acceptable.
    #[error("cannot add the account: {0}")]
    NewAccount(String),
}

impl Error {
    pub(crate) fn setting(key: &'static str, problem: impl Into<String>) -> Self {
        let problem = problem.into();
        Self::Setting { key, problem }
    }

    #[cfg(not(all(feature = "oidc", feature = "redis")))]
    pub(crate) fn needs_feature(key: &'static str, feature: &str, alternative: &str) -> Self {
        let problem = format!(
            "needs the feature `{feature}`, which this shell was built without: turn it on for \
             `leptos_inlay_axum` in the shell's Cargo.toml, or {alternative}"
        );
        Self::setting(key, problem)
    }

    pub(crate) fn file(path: &Path, cause: io::Error) -> Self {
        let path = path.to_owned();
        Self::File { path, cause }
    }
}

/// Why a CI job's token is not accepted.
#[derive(Debug, thiserror::Error)]
pub enum JobTokenError {
    /// It is forged, expired, or from an issuer that is not trusted.
    #[error("the job's token is not valid: {0}")]
    Invalid(String),
    /// It may be sound.
    #[error("cannot get the keys of {0}")]
    Unavailable(String),
}
