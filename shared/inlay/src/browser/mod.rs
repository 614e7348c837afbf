//! Inlay in the browser, where the loader owns whatever bundles share.

mod loader;
#[cfg(feature = "hydrate")]
mod mount;
mod slot;
mod store;

use leptos::prelude::*;

pub(crate) use slot::slot;
pub(crate) use store::Connection;

use crate::slot::Listener;

pub(crate) mod exports {
    pub use wasm_bindgen;

    pub use super::loader::{Bundle, Link, MountPoint};
    #[cfg(feature = "hydrate")]
    pub use super::mount::{current_link, mount, mount_lazy};
}

/// Of these, only the title still matters once the page has been sent.
pub(crate) mod head {
    pub(crate) fn set_title(title: String) {
        if let Some(link) = super::store::link() {
            link.title(&title);
        }
    }

    pub(crate) fn set_meta(_: String, _: String) {}
    pub(crate) fn set_status(_: u16) {}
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
    match loader::inlay() {
        Some(inlay) => inlay.navigate(url),
        None => drop(window().location().set_href(url)),
    }
}

pub(crate) fn base() -> String {
    loader::inlay()
        .map(|inlay| inlay.bridge().base())
        .unwrap_or_default()
}

pub(crate) fn broadcast(name: &str, json: &str) {
    if let Some(inlay) = loader::inlay() {
        inlay.bridge().broadcast(name, json);
    }
}

pub(crate) fn on_message(name: &str, listener: Listener) {
    if let Some(link) = store::link() {
        let callback = loader::handler(listener);
        loader::until_cleanup(link.listen(name, &callback), callback);
    }
}

#[doc(hidden)]
#[macro_export]
macro_rules! __export {
    ($component:path) => {
        const _: () = {
            use $crate::__private::{Bundle, Link, MountPoint, wasm_bindgen};

            #[wasm_bindgen::prelude::wasm_bindgen(wasm_bindgen = wasm_bindgen)]
            pub fn mount(point: MountPoint, bundle: Bundle) -> ::core::result::Result<(), String> {
                // `cargo inlay` sets the first. `cargo leptos watch` sets the second, which flattens
                // views, so that allowing for a lazy route is safe.
                #[cfg(not(any(inlay_lazy, erase_components)))]
                use $crate::__private::mount;
                #[cfg(any(inlay_lazy, erase_components))]
                use $crate::__private::mount_lazy as mount;
                mount($component, point, bundle)
            }

            #[wasm_bindgen::prelude::wasm_bindgen(wasm_bindgen = wasm_bindgen)]
            pub fn inlay_current_link() -> ::core::option::Option<Link> {
                $crate::__private::current_link()
            }

            // A panic never ends in wasm, so this stays true, whichever hook has seen it.
            #[wasm_bindgen::prelude::wasm_bindgen(wasm_bindgen = wasm_bindgen)]
            pub fn inlay_has_panicked() -> bool {
                ::std::thread::panicking()
            }
        };
    };
}
