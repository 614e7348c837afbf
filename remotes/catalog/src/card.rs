use leptos::prelude::*;
use leptos_inlay::{href, use_language};
use shop::price;
use stylers_macro::style;

use crate::{
    add_button::{AddButton, Emphasis, name_id},
    picture::Picture,
    products::Product,
};

/// One product in the grid.
#[component]
pub(crate) fn Card(product: Product, on_add: Callback<Product>) -> impl IntoView {
    let language = use_language();
    let Product {
        id, name, cents, ..
    } = product.clone();
    let heading_id = name_id(&product);
    let link = href("/products/") + &id;

    let class = style! {
        li {
            display: grid;
            grid-template-rows: auto 1fr auto;
        }
        a {
            border-radius: var(--inlay-radius-card);
            color: inherit;
            text-decoration: none;
        }
        a:hover {
            color: var(--inlay-color-accent);
        }
        h2 {
            margin-block-start: 0.625rem;
            font-size: 1rem;
            font-weight: 600;
        }
        p {
            margin-block-end: 0.625rem;
            color: var(--inlay-color-muted);
            font-size: 0.9375rem;
        }
    };
    view! { class=class,
        <li>
            <a href=link>
                <Picture id />
                <h2 id=heading_id>{move || name.pick(&language.read()).clone()}</h2>
            </a>
            <p>{move || price(cents.into(), &language.read())}</p>
            <AddButton product on_add emphasis=Emphasis::Quiet />
        </li>
    }
}

#[cfg(test)]
mod tests {
    use leptos_inlay::testing::Test;

    use crate::CatalogView;

    #[test]
    fn it_links_to_the_product_and_its_name_describes_the_button() {
        let page = Test::new(CatalogView).render();
        for part in [
            r#"href="/products/7""#,
            r#" id="catalog-name-7""#,
            r#"aria-describedby="catalog-name-7""#,
        ] {
            assert!(page.html().contains(part), "{part}");
        }
    }
}
