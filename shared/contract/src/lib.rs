//! What Inlay's teams share: contracts, slices and messages.
//!
//! This crate does not depend on Leptos. So a crate that derives with it serves hosts and remotes on
//! any version of Leptos. `leptos_inlay` has the same derives, for a crate that uses Leptos anyway.

#![warn(missing_docs)]

mod contract;
mod json;
#[cfg(feature = "__ssr")]
mod linked;
mod message;
mod slice;

pub use contract::{Contract, NoEvent};
pub use json::JsonError;
/// Implements [`Contract`](trait@Contract), given `#[contract(name = "…", event = Type)]`.
///
/// Leave `event` out for a remote that emits none.
pub use leptos_inlay_macros::PortableContract as Contract;
/// Implements [`Message`](trait@Message), given `#[message(name = "…")]`.
pub use leptos_inlay_macros::PortableMessage as Message;
/// Implements [`Slice`](trait@Slice), and defines `NameStore<S>`. It takes the `#[slice(…)]` of
/// `leptos_inlay::Slice`.
pub use leptos_inlay_macros::PortableSlice as Slice;
pub use message::Message;
pub use slice::{Signal, Signals, Slice, Stored};

/// For Inlay's macros and its other crates. Nothing here is stable.
#[doc(hidden)]
pub mod __private {
    #[cfg(feature = "__ssr")]
    pub use inventory;

    #[cfg(feature = "__ssr")]
    pub use crate::linked::{Linked, Probe, WithSchema, WithoutSchema, contract, linked};
    pub use crate::slice::{Migrate, Value, upgrade};

    /// Without the derives of the same names.
    pub mod traits {
        pub use crate::{contract::Contract, message::Message};
    }

    pub mod json {
        pub use crate::json::{each_field, field, from_str, to_string};
    }
}

#[cfg(not(feature = "__ssr"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __register {
    ($kind:ident $type:ty) => {};
}
