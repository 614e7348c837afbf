use leptos::prelude::*;
use leptos_inlay::{href, use_language};
use shop::{price, use_translated};
use stylers_macro::style;

use crate::{
    add_button::{AddButton, Emphasis, name_id},
    picture::Picture,
    products::Product,
    words::{WORDS, Words},
};

/// Picks a heading from the words of the page's language.
pub(crate) type Heading = fn(&Words) -> &'static str;

/// One product's page.
#[component]
pub(crate) fn Details(product: Product, on_add: Callback<Product>) -> impl IntoView {
    let words = use_translated(&WORDS);
    let language = use_language();
    let Product {
        id,
        name,
        cents,
        description,
        ..
    } = product.clone();
    let heading_id = name_id(&product);

    let class = style! {
        article {
            display: flex;
            flex-wrap: wrap;
            gap: 1.5rem 2.5rem;
            align-items: center;
        }
        .picture {
            flex: 3 1 22rem;
        }
        .text {
            display: grid;
            flex: 1 1 17rem;
            gap: 0.75rem;
        }
        a {
            justify-self: start;
            color: var(--inlay-color-accent);
            font-size: 0.9375rem;
        }
        h1 {
            font: 500 2.25rem / 1.25 var(--inlay-font-heading);
        }
        .price {
            font-size: 1.25rem;
        }
        .description {
            margin-block-end: 0.75rem;
            color: var(--inlay-color-muted);
        }
    };
    view! { class=class,
        <article>
            <div class="picture">
                <Picture id />
            </div>
            <div class="text">
                <a href=href("/")>{move || words().all_products}</a>
                <h1 id=heading_id>{move || name.pick(&language.read()).clone()}</h1>
                <p class="price">{move || price(cents.into(), &language.read())}</p>
                <p class="description">{move || description.pick(&language.read()).clone()}</p>
                <AddButton product on_add emphasis=Emphasis::Strong />
            </div>
        </article>
    }
}

/// The page of a product or a collection that the shop does not have.
#[component]
pub(crate) fn NotFound(heading: Heading) -> impl IntoView {
    let words = use_translated(&WORDS);

    let class = style! {
        div {
            display: grid;
            gap: 0.75rem;
            justify-items: center;
            padding: 4rem 1.5rem;
            border-radius: var(--inlay-radius-card);
            background: var(--inlay-color-fill);
            text-align: center;
        }
        h1 {
            font: 500 2rem / 1.25 var(--inlay-font-heading);
        }
        a {
            color: var(--inlay-color-accent);
        }
    };
    view! { class=class,
        <div>
            <h1>{move || heading(words())}</h1>
            <p>{move || words().not_found_detail}</p>
            <a href=href("/")>{move || words().all_products}</a>
        </div>
    }
}

#[cfg(test)]
mod tests {
    use catalog_contract::Catalog;
    use leptos_inlay::testing::Test;

    use crate::CatalogView;

    #[test]
    fn it_shows_one_product_in_the_pages_language() {
        let props = Catalog {
            product: Some("4".into()),
            ..Catalog::default()
        };
        let text = Test::new(CatalogView)
            .props(props)
            .language("fr")
            .render()
            .text();
        for part in ["Carafe à café", "44,50", "col en bois", "Ajouter au panier"] {
            assert_eq!(text.matches(part).count(), 1, "{part} in {text}");
        }
    }
}
