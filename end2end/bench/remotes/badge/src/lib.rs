use leptos::prelude::*;
use leptos_inlay::{Contract, Slice, remote, use_slice};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Contract, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[contract(name = "badge")]
pub struct Badge {}

#[derive(Slice, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[slice(name = "tally")]
struct Tally {
    count: u32,
    /// Makes the store as large as the benchmark wants it.
    ballast: Vec<String>,
}

#[remote]
pub fn BadgeView(props: Signal<Badge>) -> impl IntoView {
    let _ = props;
    let count = use_slice::<Tally>().count();
    view! { <button on:click=move |_| count.update(|count| *count += 1)>{move || count.get()}</button> }
}
