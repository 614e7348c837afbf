use std::fmt::Display;

/// Why a sheet could not be built. Its message has the file, the line and the cause.
#[derive(Debug, thiserror::Error)]
#[error("{place}: {cause}")]
pub struct Error {
    place: String,
    cause: String,
}

impl Error {
    pub(crate) fn new(place: impl Display, cause: impl Display) -> Self {
        Self {
            place: place.to_string(),
            cause: cause.to_string(),
        }
    }

    /// A fault that shows only once the files are joined.
    pub(crate) fn in_bundle(error: lightningcss::error::Error<impl Display>) -> Self {
        Self::new("the bundled stylesheet", error.kind)
    }
}
