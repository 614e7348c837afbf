use leptos::prelude::*;
use leptos_inlay::use_language;
use shop::use_translated;
use stylers_macro::style;

use crate::{card::Card, filter::Filter, products::Product, words::WORDS};

/// The products of the shop, or of one collection, that match the filter.
#[component]
pub(crate) fn Grid(
    products: StoredValue<Vec<Product>>,
    collection: Memo<Option<String>>,
    filter: RwSignal<String>,
    in_address: bool,
    on_add: Callback<Product>,
) -> impl IntoView {
    let words = use_translated(&WORDS);
    let language = use_language();
    let found = move || {
        let mut found = products.get_value();
        let collection = collection.get();
        found.retain(|product| {
            collection.as_deref().is_none_or(|name| product.is_in(name))
                && product.matches(&filter.read(), &language.read())
        });
        found
    };
    let cards = move || {
        found()
            .into_iter()
            .map(|product| view! { <Card product on_add /> })
            .collect_view()
    };

    let class = style! {
        .top {
            display: flex;
            flex-wrap: wrap;
            gap: 1.25rem 2rem;
            align-items: end;
            margin-block-end: 1.75rem;
        }
        hgroup {
            flex: 99 1 auto;
        }
        h1 {
            margin-block-end: 0.375rem;
            font: 500 clamp(1.625rem, 4vw, 2.25rem) / 1.25 var(--inlay-font-heading);
        }
        p {
            color: var(--inlay-color-muted);
        }
        ul {
            display: grid;
            grid-template-columns: repeat(auto-fill, minmax(min(11.5rem, 45%), 1fr));
            gap: 1.75rem 1rem;
            padding: 0;
            list-style: none;
        }
        .empty {
            padding: 4rem 1.5rem;
            border-radius: var(--inlay-radius-card);
            background: var(--inlay-color-fill);
            text-align: center;
        }
    };
    let no_match = move || {
        found()
            .is_empty()
            .then(|| view! { class=class, <p class="empty">{words().no_match}</p> })
    };
    view! { class=class,
        <div class="top">
            <hgroup>
                <h1>{move || words().heading(collection.read().as_deref())}</h1>
                <p>{move || words().introduction}</p>
            </hgroup>
            <Filter text=filter in_address />
        </div>
        <ul>{cards}</ul>
        <div role="status">{no_match}</div>
    }
}

#[cfg(test)]
mod tests {
    use catalog_contract::Catalog;
    use leptos_inlay::testing::Test;

    use crate::CatalogView;

    #[test]
    fn it_shows_what_matches_or_says_that_nothing_does() {
        for (query, cards) in [("", 12), ("mug", 3), ("bicycle", 0)] {
            let props = Catalog {
                query: query.into(),
                ..Catalog::default()
            };
            let text = Test::new(CatalogView).props(props).render().text();
            assert_eq!(text.matches("Add to cart").count(), cards);
            assert_eq!(text.contains("Nothing matches"), cards == 0);
        }
    }

    #[test]
    fn the_filter_stays_within_a_collection() {
        for (query, cards) in [("", 3), ("enamel", 1), ("lamp", 0)] {
            let props = Catalog {
                collection: Some("mugs".into()),
                query: query.into(),
                ..Catalog::default()
            };
            let text = Test::new(CatalogView).props(props).render().text();
            assert_eq!(text.matches("Add to cart").count(), cards);
        }
    }
}
