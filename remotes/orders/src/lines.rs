use leptos::prelude::*;
use leptos_inlay::use_language;
use shop::{Line, price, use_translated};

use crate::words::WORDS;

/// What an order holds, and its total.
#[component]
pub(crate) fn Lines(lines: Vec<Line>) -> impl IntoView {
    let words = use_translated(&WORDS);
    let language = use_language();
    let total = lines.iter().map(Line::total).fold(0, u64::saturating_add);
    let row = move |line: Line| {
        let (quantity, total) = (line.quantity, line.total());
        view! {
            <li>
                <span>{quantity} " × " {move || line.name.pick(&language.read()).clone()}</span>
                " "
                <span>{move || price(total, &language.read())}</span>
            </li>
        }
    };
    view! {
        <ul>{lines.into_iter().map(row).collect_view()}</ul>
        <p class="total">
            <span>{move || words().total}</span>
            " "
            <span>{move || price(total, &language.read())}</span>
        </p>
    }
}
