use cart_contract::{Cart, CartEvent, CartLayout};
use leptos::{either::Either, ev::MouseEvent, html::Section, prelude::*};
use leptos_inlay::{Emitter, href, remote, set_title, use_language, use_slice};
use shop::{Basket, price, use_translated};
use stylers_macro::style;

use crate::{row::Row, words::WORDS};

/// The basket's lines and its total.
///
/// Theme variables: `--inlay-color-{surface,fill,muted,line,control,accent,on-accent}`,
/// `--inlay-font-heading` and `--inlay-radius-{card,control}`.
#[remote]
pub fn CartView(props: Signal<Cart>, events: Emitter<CartEvent>) -> impl IntoView {
    let words = use_translated(&WORDS);
    let language = use_language();
    let basket = use_slice::<Basket>();
    let layout = move || props.read().layout;
    let is_empty = Memo::new(move |_| basket.lines().read().is_empty());

    let panel = NodeRef::<Section>::new();
    // When a line goes, what is below it moves under the pointer. A double click must not reach that.
    let has_removed = StoredValue::new(false);
    let drop_repeat = move |click: MouseEvent| {
        if click.detail() > 1 && has_removed.get_value() {
            click.prevent_default();
            click.stop_propagation();
        } else {
            has_removed.set_value(false);
        }
    };
    let on_quantity = Callback::new(move |(product, quantity): (String, u32)| {
        basket.set_quantity(&product, quantity);
        if quantity == 0 {
            has_removed.set_value(true);
            // The button that had the focus goes with its line.
            let _ = panel.get_untracked().map(|panel| panel.focus());
            events.emit(CartEvent::Removed { product });
        }
    });

    let class = style! {
        section {
            display: grid;
            gap: 1rem;
            padding: 1.25rem;
            border: 1px solid var(--inlay-color-line);
            border-radius: var(--inlay-radius-card);
            outline: 0;
            background: var(--inlay-color-surface);
        }
        /* With no JavaScript, the second click would reach the page that the first has loaded. */
        @media (scripting: none) {
            section {
                animation: ignore-clicks 0.5s;
            }
        }
        @keyframes ignore-clicks {
            from {
                pointer-events: none;
            }
            to {
                pointer-events: none;
            }
        }
        h1 {
            font: 500 2rem / 1.25 var(--inlay-font-heading);
        }
        h2 {
            font: 500 1.375rem / 1.25 var(--inlay-font-heading);
        }
        ul {
            padding: 0;
            list-style: none;
        }
        .empty {
            padding: 2rem 1rem;
            border-radius: var(--inlay-radius-card);
            background: var(--inlay-color-fill);
            color: var(--inlay-color-muted);
            text-align: center;
        }
        .total {
            display: flex;
            justify-content: space-between;
            font-size: 1.125rem;
            font-weight: 600;
        }
        .review {
            padding: 0.625rem 1rem;
            border-radius: var(--inlay-radius-control);
            background: var(--inlay-color-accent);
            color: var(--inlay-color-on-accent);
            font-size: 0.9375rem;
            font-weight: 600;
            text-align: center;
            text-decoration: none;
        }
        .review:hover {
            filter: brightness(1.1);
        }
        .browse {
            justify-self: start;
            color: var(--inlay-color-accent);
        }
    };
    let heading = move || match layout() {
        CartLayout::Summary => Either::Left(view! { class=class, <h2>{words().heading}</h2> }),
        CartLayout::Full => {
            set_title(shop::title(words().heading));
            Either::Right(view! { class=class, <h1>{words().heading}</h1> })
        }
    };
    let rows = move || {
        let lines = basket.lines().get().into_iter();
        lines
            .map(|line| view! { <Row line layout=layout() on_quantity /> })
            .collect_view()
    };
    let content = move || {
        if is_empty.get() {
            return Either::Left(
                view! { class=class, <p class="empty">{move || words().empty}</p> },
            );
        }
        Either::Right(view! { class=class,
            <ul>{rows}</ul>
            <p class="total">
                <span>{move || words().total}</span>
                " "
                <span>{move || price(basket.total(), &language.read())}</span>
            </p>
        })
    };
    let link = move || match layout() {
        CartLayout::Summary if is_empty.get() => None,
        CartLayout::Summary => Some(Either::Left(
            view! { class=class, <a class="review" href=href("/cart")>{words().review}</a> },
        )),
        CartLayout::Full => Some(Either::Right(view! { class=class,
            {(!is_empty.get()).then(|| view! { class=class, <a class="review" href=href("/checkout")>{words().checkout}</a> })}
            <a class="browse" href=href("/")>{words().browse}</a>
        })),
    };
    view! { class=class,
        <section node_ref=panel tabindex="-1" on:click:capture=drop_repeat>{heading} {content} {link}</section>
    }
}

#[cfg(test)]
pub(crate) mod tests {
    use leptos_inlay::testing::{Rendered, Test};
    use shop::{Line, Translated};

    use super::{Basket, Cart, CartLayout, CartView};

    /// Renders a cart with `quantity` mugs and one teapot.
    pub(crate) fn render(layout: CartLayout, language: &str, quantity: u32) -> Rendered {
        let line = |en: &str, fr: &str, cents, quantity| Line {
            product: en.into(),
            name: Translated { en, fr, ar: "" }.map(|&name| name.into()),
            cents,
            quantity,
        };
        let lines = vec![
            line("Mug", "Tasse", 2400, quantity),
            line("Teapot", "Théière", 5850, 1),
        ];
        Test::new(CartView)
            .props(Cart { layout })
            .slice(Basket { lines })
            .language(language)
            .render()
    }

    #[test]
    fn an_empty_cart_says_so_and_has_no_total() {
        let text = Test::new(CartView).render().text();
        assert!(
            text.contains("Nothing here yet.") && !text.contains("Total"),
            "{text}"
        );
    }

    #[test]
    fn it_adds_up_the_lines() {
        assert!(
            render(CartLayout::Summary, "en", 2)
                .text()
                .contains("Total €106.50")
        );
    }

    #[test]
    fn only_the_full_layout_is_a_page() {
        let [summary, full] =
            [CartLayout::Summary, CartLayout::Full].map(|layout| render(layout, "en", 1));
        assert_eq!(
            (summary.title(), summary.html().contains("<h1")),
            (None, false)
        );
        assert_eq!(
            (full.title(), full.html().contains("<h1")),
            (Some("Your cart · Inlay Goods"), true)
        );
    }
}
