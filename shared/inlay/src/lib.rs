//! Micro-frontends for Leptos.
//!
//! A team describes its remote with a [`Contract`](trait@Contract), and marks one component as the
//! [`remote`]. A host mounts it with [`Remote`]. They share state through
//! [`Slice`](trait@Slice)s of one store, and talk to remotes that they do not know with [`Message`](trait@Message)s.
//!
//! As with Leptos, turn on `ssr` for the server and `hydrate` for the browser.

#![warn(missing_docs)]

mod codec;
mod contract;
mod head;
mod message;
mod prefs;
#[allow(
    unreachable_pub,
    reason = "`#[component]` puts a copy in a private module"
)]
mod slot;
mod store;
mod user;
#[cfg(any(feature = "hydrate", feature = "ssr"))]
#[cfg_attr(not(leptos_0_9), path = "version/v0_8.rs")]
#[cfg_attr(leptos_0_9, path = "version/v0_9.rs")]
mod version;

#[cfg(not(feature = "ssr"))]
#[path = "browser/mod.rs"]
mod platform;
#[cfg(feature = "ssr")]
#[path = "server/mod.rs"]
mod platform;

// The derives name this crate by its path, here too.
extern crate self as leptos_inlay;

pub use codec::JsonCodec;
pub use contract::Emitter;
pub use head::{set_meta, set_status, set_title};
use leptos_inlay_contract::__private::json;
#[doc(inline)]
pub use leptos_inlay_contract::{
    __private::traits::{Contract, Message},
    JsonError, NoEvent, Stored,
};
pub use message::{broadcast, on_message};
#[cfg(feature = "ssr")]
pub use platform::api as server;
pub use platform::navigate;
#[cfg(all(feature = "ssr", not(target_arch = "wasm32")))]
pub use platform::testing;
pub use prefs::{Prefs, PrefsStore, Theme, use_language, use_theme};
pub use slot::{IntoProps, Load, Named, Remote, RemoteProps, Role};
pub use store::{Field, Slice, provide_slice, use_slice};
pub use user::{CurrentUser, CurrentUserStore, use_user};

/// The URL of one of the site's paths, such as `/cart`, wherever the operator has put the site.
///
/// ```
/// # use leptos::prelude::*;
/// #[component]
/// fn CartLink() -> impl IntoView {
///     view! { <a href=leptos_inlay::href("/cart")>"Cart"</a> }
/// }
/// ```
pub fn href(path: &str) -> String {
    platform::base() + path
}

/// Implements [`Contract`](trait@Contract), given `#[contract(name = "…", event = Type)]`.
///
/// Leave `event` out for a remote that emits none.
pub use leptos_inlay_macros::Contract;
/// Implements [`Message`](trait@Message), given `#[message(name = "…")]`.
pub use leptos_inlay_macros::Message;
/// Implements [`Slice`](trait@Slice), and defines `NameStore` with a [`Field`] for each field.
///
/// | In `#[slice(…)]` | Meaning |
/// |---|---|
/// | `name = "basket"` | Its key in the store. Required |
/// | `writers = ["cart"]` | The remotes that may write it. The shell always may. Without it, anyone may |
/// | `private` | Each remote has its own value, which no one else sees |
/// | `persist = "cookie"` | Where it outlives the page: `session`, `local` or `cookie` |
/// | `version = 2` | Marks what is persisted. The default is 1 |
/// | `migrate = function` | A `fn(Stored) -> Result<Self, JsonError>` that reads older versions |
pub use leptos_inlay_macros::Slice;
/// Makes a component the entry point of its crate's release.
///
/// It takes its contract as a signal and, if it emits events, an [`Emitter`]. It stays an ordinary
/// component, on which both are optional properties.
///
/// ```
/// # use leptos::prelude::*;
/// # use leptos_inlay::{Contract, Emitter, remote};
/// # #[derive(Contract, Clone, Default, serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
/// # #[contract(name = "greeter", event = String)]
/// # pub struct Greeter { name: String }
/// #[remote]
/// pub fn GreeterView(props: Signal<Greeter>, events: Emitter<String>) -> impl IntoView {
///     let name = move || props.read().name.clone();
///     view! { <button on:click=move |_| events.emit(name())>"Greet " {name}</button> }
/// }
/// ```
pub use leptos_inlay_macros::remote;

/// For Inlay's macros and its other crates. Nothing here is stable.
#[doc(hidden)]
pub mod __private {
    pub use leptos_inlay_contract as portable;

    pub use crate::{
        contract::{RemoteProps, ensure_same_leptos},
        platform::exports::*,
        store::LeptosSignals,
    };
}
