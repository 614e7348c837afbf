use leptos::prelude::*;
use leptos_inlay::*;

#[derive(Contract, Clone, Default, serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
#[contract(name = "rating", event = u8)]
pub struct Rating {
    stars: u8,
}

fn host() -> impl IntoView {
    view! { <Remote props=Rating { stars: "five" } /> }
}

fn main() {}
