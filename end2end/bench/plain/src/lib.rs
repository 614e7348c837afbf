//! The reference page as one Leptos app: the limit of what any composition can reach.

use bench_cart::CartView;
use bench_catalog::CatalogView;
use bench_contracts::{Cart, Catalog, Header};
use bench_header::HeaderView;
use leptos::prelude::*;

#[component]
pub fn App(
    #[prop(default = Header::reference())] header: Header,
    #[prop(default = Cart::reference())] cart: Cart,
) -> impl IntoView {
    view! {
        <HeaderView props=header />
        <CatalogView props=Catalog::reference() />
        <CartView props=cart />
    }
}

#[cfg(feature = "hydrate")]
#[wasm_bindgen::prelude::wasm_bindgen]
pub fn hydrate() {
    leptos::mount::hydrate_body(|| view! { <App /> });
}
