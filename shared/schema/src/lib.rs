//! All that Inlay's Rust code knows of JSON Schema. No other crate reads a keyword.
//!
//! [`Schema`] is the reader. Validation is [boon]'s. This crate is internal: its items may change
//! in any release, but for those that `leptos_inlay_registry` exports.

#![warn(missing_docs)]

mod compare;
mod portable;
mod read;
mod strict;
mod typescript;
mod validate;

pub use compare::{Difference, Kind, compare};
pub use portable::check_portable;
pub use read::{Schema, with_optional};
pub use strict::strict;
pub use typescript::declare;
pub use validate::validate;
