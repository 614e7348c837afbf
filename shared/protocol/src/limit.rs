//! The limits on size that more than one part of Inlay enforces.

use std::fmt;

/// The props of one slot, as JSON.
pub const PROPS: Limit = Limit::new("a slot's props", 1);
/// One field of a slice, as JSON.
pub const STORE_VALUE: Limit = Limit::new("a value in the store", 1);
/// What a browser sends to a server function of a release that takes no streams.
pub const WHOLE_CALL: Limit = Limit::new("a call's body", 1);
/// One of a release's public files.
pub const PUBLIC_FILE: Limit = Limit::new("a public file", 64);
/// What a remote answers to one render, or in one piece to a call.
pub const REPLY: Limit = Limit::new("a remote's reply", 16);
/// A release's bundle, or its server module.
pub const MODULE: Limit = Limit::new("a wasm module", 32);

/// The most that something may weigh. As an error, it says so.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limit {
    what: &'static str,
    mebibytes: usize,
}

impl Limit {
    /// `what` is the subject of a sentence, such as "a cookie".
    pub const fn new(what: &'static str, mebibytes: usize) -> Self {
        Self { what, mebibytes }
    }

    /// The largest size that is allowed.
    pub const fn bytes(self) -> usize {
        self.mebibytes << 20
    }

    /// Fails if `bytes` are too many.
    pub fn check(self, bytes: usize) -> Result<(), Self> {
        if bytes > self.bytes() {
            Err(self)
        } else {
            Ok(())
        }
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{} may not pass the limit of {} MiB",
            self.what, self.mebibytes
        )
    }
}

impl std::error::Error for Limit {}
