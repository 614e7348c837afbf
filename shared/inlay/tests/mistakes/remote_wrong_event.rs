use leptos::prelude::*;
use leptos_inlay::*;

#[derive(Contract, Clone, Default, serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
#[contract(name = "rating", event = u8)]
pub struct Rating {
    stars: u8,
}

#[remote]
fn RatingView(_props: Signal<Rating>, _events: Emitter<String>) -> impl IntoView {}

fn main() {}
