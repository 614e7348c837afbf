use leptos::prelude::*;
use leptos_inlay::{use_language, use_slice};
use serde::{Deserialize, Serialize};
use shop::{price, use_translated};

use crate::{board::Board, words::WORDS};

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Figures {
    products: usize,
    cheapest: u32,
    dearest: u32,
}

type Loading = Resource<Result<Figures, ServerFnError>>;

/// The access rule for this remote guards the function too, so it checks no role itself.
#[server(endpoint = "figures")]
pub(crate) async fn load_figures() -> Result<Figures, ServerFnError> {
    let prices = || shop::STOCK.iter().map(|item| item.cents);
    Ok(Figures {
        products: shop::STOCK.len(),
        cheapest: prices().min().unwrap_or_default(),
        dearest: prices().max().unwrap_or_default(),
    })
}

#[component]
pub(crate) fn Stock(figures: Loading) -> impl IntoView {
    view! { <p class="figure"><Suspense>{move || Some(figures.get()?.ok()?.products)}</Suspense></p> }
}

#[component]
pub(crate) fn Prices(figures: Loading) -> impl IntoView {
    let language = use_language();
    let range = move || {
        let Figures {
            cheapest, dearest, ..
        } = figures.get()?.ok()?;
        Some(
            [cheapest, dearest]
                .map(|cents| price(cents.into(), &language.read()))
                .join(" – "),
        )
    };
    view! { <p class="figure"><Suspense>{range}</Suspense></p> }
}

#[component]
pub(crate) fn Note() -> impl IntoView {
    let words = use_translated(&WORDS);
    let note = use_slice::<Board>().note();
    view! {
        <input
            aria-label=move || words().note
            maxlength="200"
            value=move || note.get()
            prop:value=move || note.get()
            on:input=move |event| note.set(event_target_value(&event))
        />
    }
}
