use leptos::prelude::*;
use shop::use_translated;
use stylers_macro::style;

use crate::{products::Product, words::WORDS};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Emphasis {
    /// One of many, in the grid.
    Quiet,
    /// The page's main action.
    Strong,
}

/// The id to give the element with the product's name, which tells the buttons apart.
pub(crate) fn name_id(product: &Product) -> String {
    ["catalog-name-", &product.id].concat()
}

/// "Add to cart".
#[component]
pub(crate) fn AddButton(
    product: Product,
    on_add: Callback<Product>,
    emphasis: Emphasis,
) -> impl IntoView {
    let words = use_translated(&WORDS);
    let described_by = name_id(&product);

    let class = style! {
        button {
            min-block-size: 2.5rem;
            padding-inline: 0.75rem;
            border: 1px solid var(--inlay-color-line);
            border-radius: var(--inlay-radius-control);
            background: var(--inlay-color-surface);
            color: var(--inlay-color-accent);
            font-size: 0.875rem;
            font-weight: 600;
            cursor: pointer;
        }
        button:hover {
            border-color: var(--inlay-color-accent);
        }
        button:active {
            scale: 0.97;
        }
        button[data-strong] {
            min-block-size: 3rem;
            border-color: var(--inlay-color-accent);
            background: var(--inlay-color-accent);
            color: var(--inlay-color-on-accent);
            font-size: 1rem;
        }
    };
    view! { class=class,
        <button
            type="button"
            data-strong=emphasis == Emphasis::Strong
            aria-describedby=described_by
            on:click=move |_| on_add.run(product.clone())
        >
            {move || words().add}
        </button>
    }
}
