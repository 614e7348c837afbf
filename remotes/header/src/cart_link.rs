use leptos::prelude::*;
use leptos_inlay::{href, use_slice};
use shop::{Basket, use_translated};
use stylers_macro::style;

use crate::{menu::current, words::WORDS};

/// The link to the cart, with the number of items in the basket.
#[component]
pub(crate) fn CartLink(path: Signal<String>) -> impl IntoView {
    let words = use_translated(&WORDS);
    let basket = use_slice::<Basket>();

    let class = style! {
        a {
            display: flex;
            gap: 0.5rem;
            align-items: center;
            block-size: 2.5rem;
            padding-inline: 1rem 0.5rem;
            border-radius: var(--inlay-radius-control);
            background: var(--inlay-color-accent);
            color: var(--inlay-color-on-accent);
            font-size: 0.9375rem;
            font-weight: 600;
            text-decoration: none;
        }
        a:hover {
            filter: brightness(1.1);
        }
        .count {
            min-inline-size: 1.5rem;
            padding-inline: 0.375rem;
            border-radius: var(--inlay-radius-control);
            background: var(--inlay-color-on-accent);
            color: var(--inlay-color-accent);
            font-size: 0.8125rem;
            line-height: 1.5rem;
            text-align: center;
        }
    };
    // It is a live region, so a screen reader confirms each "Add to cart".
    view! { class=class,
        <a href=href("/cart") aria-current=current(path, "/cart") aria-live="polite" aria-atomic="true">
            {move || words().cart} " " <span class="count">{move || basket.count()}</span>
        </a>
    }
}

#[cfg(test)]
mod tests {
    use leptos_inlay::testing::Test;
    use shop::{Basket, Line};

    use crate::HeaderView;

    #[test]
    fn it_counts_items_rather_than_lines() {
        let line = |product: &str, quantity| Line {
            product: product.into(),
            name: Default::default(),
            cents: 100,
            quantity,
        };
        let basket = Basket {
            lines: vec![line("1", 2), line("2", 3)],
        };
        assert!(
            Test::new(HeaderView)
                .slice(basket)
                .render()
                .text()
                .contains("Cart 5")
        );
    }
}
