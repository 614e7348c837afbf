use std::time::Duration;

use leptos::{prelude::*, server_fn::ServerFn};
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

/// What the form does with JavaScript off, or before the bundle has arrived.
#[server(endpoint = "add")]
async fn add_to_cart(product: String) -> Result<(), ServerFnError> {
    let item = shop::Item::find(&product).ok_or(ServerFnError::new("there is no such product"))?;
    leptos_inlay::use_slice::<shop::Basket>().add(item.line(1));
    Ok(())
}

/// "Add to cart". Once it is live, it writes the basket in the browser, and makes no request.
#[component]
pub(crate) fn AddButton(
    product: Product,
    on_add: Callback<Product>,
    emphasis: Emphasis,
) -> impl IntoView {
    let words = use_translated(&WORDS);
    let (id, described_by) = (product.id.clone(), name_id(&product));

    let class = style! {
        form {
            display: contents;
        }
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
    // On a phone the cart is out of sight, so the button confirms.
    let is_added = RwSignal::new(false);
    let add = move |event: leptos::ev::SubmitEvent| {
        event.prevent_default();
        on_add.run(product.clone());
        is_added.set(true);
        set_timeout(move || _ = is_added.try_set(false), Duration::from_secs(2));
    };
    view! { class=class,
        <form method="post" action=AddToCart::url() on:submit=add>
            <button name="product" value=id data-strong=emphasis == Emphasis::Strong aria-describedby=described_by>
                {move || words().add}
                <span aria-hidden="true" hidden=move || !is_added.get()>" ✓"</span>
            </button>
        </form>
    }
}
