//! The help centre: an ordinary Leptos app. `main.rs` serves it alone, and `remote.rs` gives it to a shell.

mod api;
mod app;
mod articles;
mod pages;
mod remote;
mod words;

pub use app::{App, BASE};
pub use remote::HelpView;

#[cfg(feature = "hydrate")]
#[wasm_bindgen::prelude::wasm_bindgen]
pub fn hydrate() {
    use leptos::prelude::*;

    leptos::mount::hydrate_lazy(|| view! { <main><App base=BASE language="en" /></main> });
}
