use leptos::prelude::*;
use leptos_inlay::Remote;
use leptos_inlay_axum::{Document, page};
fn main() -> std::process::ExitCode {
    leptos_inlay_axum::run(axum::Router::new().route("/", page(|| view! { <Document title="x"><Remote props=cart_contract::Cart::default() fallback=|| "no" /></Document> })))
}
