use leptos::{ev::MouseEvent, prelude::*};
use shop::{MAX_QUANTITY, use_translated};
use stylers_macro::style;

use crate::words::WORDS;

/// A quantity, between buttons that lower and raise it. It belongs in a form.
#[component]
pub(crate) fn Stepper(
    /// What is being counted.
    name: Signal<String>,
    quantity: u32,
    on_change: Callback<(MouseEvent, u32)>,
) -> impl IntoView {
    let words = use_translated(&WORDS);
    let fewer = quantity.saturating_sub(1);
    let more = quantity.saturating_add(1);
    // Unlike `disabled`, this leaves the focus on the button.
    let at_limit = (quantity >= MAX_QUANTITY).then_some("true");

    let class = style! {
        div {
            display: flex;
            align-items: center;
            border: 1px solid var(--inlay-color-control);
            border-radius: var(--inlay-radius-control);
        }
        button {
            inline-size: 2.5rem;
            block-size: 2.5rem;
            padding: 0;
            border: 0;
            border-radius: inherit;
            background: none;
            font-size: 1.125rem;
            cursor: pointer;
        }
        button:hover {
            background: var(--inlay-color-fill);
        }
        button[aria-disabled] {
            opacity: 0.4;
            cursor: default;
        }
        output {
            min-inline-size: 1.75rem;
            text-align: center;
        }
    };
    view! { class=class,
        <div role="group" aria-label=move || name.get()>
            <button
                name="quantity"
                value=fewer.to_string()
                aria-label=move || words().fewer
                on:click=move |click| on_change.run((click, fewer))
            >
                "−"
            </button>
            <output>{quantity}</output>
            <button
                name="quantity"
                value=more.to_string()
                aria-label=move || words().more
                aria-disabled=at_limit
                on:click=move |click| on_change.run((click, more))
            >
                "+"
            </button>
        </div>
    }
}

#[cfg(test)]
mod tests {
    use cart_contract::CartLayout;
    use shop::MAX_QUANTITY;

    use crate::panel::tests::render;

    #[test]
    fn only_the_full_layout_has_it() {
        assert!(
            render(CartLayout::Full, "en", 1)
                .html()
                .contains("One more")
        );
        assert!(
            !render(CartLayout::Summary, "en", 1)
                .html()
                .contains("One more")
        );
    }

    #[test]
    fn it_stops_at_the_limit() {
        let cart = render(CartLayout::Full, "en", MAX_QUANTITY);
        assert_eq!(cart.html().matches("aria-disabled").count(), 1);
    }
}
