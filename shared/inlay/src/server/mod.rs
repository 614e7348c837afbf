//! Inlay on the server: in a shell, in the sandbox, or in a test.

#[cfg(target_arch = "wasm32")]
mod answer;
pub mod api;
#[cfg_attr(
    target_arch = "wasm32",
    allow(unreachable_pub, reason = "only services import from it")
)]
mod call;
#[cfg(feature = "__serve")]
mod connections;
#[cfg(not(target_arch = "wasm32"))]
mod declared;
mod describe;
mod exchange;
#[cfg_attr(target_arch = "wasm32", path = "guest.rs")]
#[cfg_attr(not(target_arch = "wasm32"), path = "native.rs")]
mod host;
mod logs;
mod page;
#[cfg_attr(
    target_arch = "wasm32",
    allow(unreachable_pub, reason = "only services import from it")
)]
mod render;
#[cfg(not(target_arch = "wasm32"))]
mod scripts;
mod seams;
mod slot;
mod store;
#[cfg(not(target_arch = "wasm32"))]
mod story;
#[cfg(not(target_arch = "wasm32"))]
pub mod testing;
#[cfg(not(target_arch = "wasm32"))]
pub mod upstream;

pub(crate) use page::head;
pub(crate) use slot::slot;
pub(crate) use store::Connection;

use crate::slot::Listener;

pub(crate) mod exports {
    pub use leptos_inlay_contract::__private::linked;

    #[cfg(feature = "__serve")]
    pub use super::connections::{ConnectionLimits, serve};
    #[cfg(target_arch = "wasm32")]
    pub use super::host::{alloc, poll};
    #[cfg(not(target_arch = "wasm32"))]
    pub use super::{
        call::{Root, call, server_function},
        declared::Declared,
        logs::forward_logs,
        render::{Routed, render},
        scripts::{LAZY, LOADER, SOURCE_MAPS},
        upstream,
    };
    pub use super::{describe::describe, page::Page};
}

pub(crate) fn base() -> String {
    let page = leptos::prelude::use_context::<page::Page>();
    page.map(|page| page.state().context.base.clone())
        .unwrap_or_default()
}

/// Goes to another page, as a click on a link would. On the server it does nothing.
///
/// ```
/// # use leptos::prelude::*;
/// use leptos_inlay::{href, navigate};
///
/// #[component]
/// fn CheckoutButton() -> impl IntoView {
///     let checkout = href("/checkout");
///     view! { <button on:click=move |_| navigate(&checkout)>"Check out"</button> }
/// }
/// ```
pub fn navigate(url: &str) {
    let _ = url;
}

pub(crate) fn broadcast(_: &str, _: &str) {}

pub(crate) fn on_message(_: &str, _: Listener) {}

#[doc(hidden)]
#[macro_export]
macro_rules! __export {
    ($component:path) => {
        const _: () = {
            #[unsafe(no_mangle)]
            extern "C" fn inlay_alloc(length: u32) -> u32 {
                $crate::__private::alloc(length)
            }

            #[unsafe(no_mangle)]
            extern "C" fn inlay_asks() {}

            #[unsafe(no_mangle)]
            extern "C" fn inlay_poll() -> u64 {
                $crate::__private::poll($component)
            }
        };
    };
}
