use cart_contract::CartLayout;
use leptos::{ev::MouseEvent, prelude::*, server_fn::ServerFn};
use leptos_inlay::use_language;
use shop::{Line, price};
use stylers_macro::style;

use crate::{stepper::Stepper, words::WORDS};

/// What a line's buttons do with JavaScript off, or before the bundle has arrived.
#[server(endpoint = "quantity")]
async fn set_quantity(product: String, quantity: u32) -> Result<(), ServerFnError> {
    leptos_inlay::use_slice::<shop::Basket>().set_quantity(&product, quantity);
    Ok(())
}

/// One line of the basket. Once it is live, its buttons make no request.
#[component]
pub(crate) fn Row(
    line: Line,
    layout: CartLayout,
    /// Asks for a product's new quantity. Zero takes it out.
    on_quantity: Callback<(String, u32)>,
) -> impl IntoView {
    let language = use_language();
    let (quantity, cents, total) = (line.quantity, line.cents, line.total());
    let product = line.product.clone();
    let line = StoredValue::new(line);
    let name = Signal::derive(move || line.read_value().name.pick(&language.read()).clone());
    let on_change = Callback::new(move |(click, quantity): (MouseEvent, u32)| {
        click.prevent_default();
        on_quantity.run((line.get_value().product, quantity));
    });
    let is_full = layout == CartLayout::Full;

    let class = style! {
        li {
            display: flex;
            flex-wrap: wrap;
            gap: 0.5rem;
            align-items: center;
            justify-content: end;
            padding-block: 0.75rem;
            border-bottom: 1px solid var(--inlay-color-line);
            font-size: 0.9375rem;
        }
        .product {
            flex: 1;
            overflow-wrap: anywhere;
        }
        .name {
            font-weight: 600;
        }
        .each {
            color: var(--inlay-color-muted);
            font-size: 0.875rem;
        }
        .amount {
            text-align: end;
        }
        li[data-full] .product {
            flex-basis: 16rem;
        }
        li[data-full] .amount {
            flex: 0 1 7rem;
            margin-inline-start: auto;
        }
        form {
            display: contents;
        }
        button {
            display: grid;
            place-items: center;
            inline-size: 2rem;
            block-size: 2rem;
            margin-inline-end: -0.5rem;
            padding: 0;
            border: 0;
            border-radius: var(--inlay-radius-control);
            background: none;
            color: var(--inlay-color-muted);
            cursor: pointer;
        }
        button:hover {
            background: var(--inlay-color-fill);
        }
        svg {
            inline-size: 0.75rem;
            stroke: currentColor;
            stroke-width: 1.5;
        }
    };
    view! { class=class,
        <li data-full=is_full>
            <div class="product">
                <p class="name">{move || name.get()}</p>
                <p class="each">{move || format!("{quantity} × {}", price(cents.into(), &language.read()))}</p>
            </div>
            <form method="post" action=SetQuantity::url()>
                <input type="hidden" name="product" value=product />
                {is_full.then(|| view! { <Stepper name quantity on_change /> })}
                <p class="amount">{move || price(total, &language.read())}</p>
                <button
                    name="quantity"
                    value="0"
                    aria-label=move || [WORDS.pick(&language.read()).remove, " ", &name.get()].concat()
                    on:click=move |click| on_change.run((click, 0))
                >
                    <svg viewBox="0 0 12 12" aria-hidden="true">
                        <path d="M1 1l10 10M11 1L1 11" />
                    </svg>
                </button>
            </form>
        </li>
    }
}

#[cfg(test)]
mod tests {
    use cart_contract::CartLayout;

    use crate::panel::tests::render;

    #[test]
    fn it_is_in_the_pages_language() {
        let cart = render(CartLayout::Summary, "fr", 2);
        for part in [
            "Tasse",
            "2 × 24,00",
            "48,00",
            r#"aria-label="Retirer Tasse""#,
        ] {
            assert!(cart.html().contains(part), "{part}");
        }
    }
}
