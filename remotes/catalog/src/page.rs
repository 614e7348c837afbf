use catalog_contract::{Catalog, CatalogEvent};
use leptos::{
    either::{Either, EitherOf3},
    prelude::*,
};
use leptos_inlay::{
    Emitter, JsonCodec, remote, set_meta, set_status, set_title, use_language, use_slice,
};
use shop::{Basket, use_translated};

use crate::{
    details::{Details, Heading, NotFound},
    grid::Grid,
    products::{Product, load_products},
    words::WORDS,
};

/// The grid of products, or the page of one.
///
/// Theme variables: `--inlay-color-{surface,fill,muted,line,control,accent,on-accent}`,
/// `--inlay-font-heading` and `--inlay-radius-{card,control}`.
#[remote]
pub fn CatalogView(props: Signal<Catalog>, events: Emitter<CatalogEvent>) -> impl IntoView {
    let words = use_translated(&WORDS);
    let basket = use_slice::<Basket>();
    let on_add = Callback::new(move |product: Product| {
        basket.add(product.line());
        events.emit(CatalogEvent::Added {
            product: product.id,
        });
    });

    // The filter follows the address, and runs ahead of it while the visitor types.
    let query = Memo::new(move |_| props.get().query);
    let filter = RwSignal::new(query.get_untracked());
    Effect::watch(
        move || query.get(),
        move |query, _, _| filter.set(query.clone()),
        false,
    );

    let id = Memo::new(move |_| props.get().product);
    let collection = Memo::new(move |_| props.get().collection);
    // `Resource::new` would work too, and bring serde_json into the bundle.
    let products = Resource::<_, JsonCodec>::new_with_options(|| (), |()| load_products(), false);
    let content = move || {
        Suspend::new(async move {
            match products.await {
                Ok(products) => {
                    let in_address = props.read_untracked().in_address;
                    Either::Left(
                        view! { <Shelves products id collection filter in_address on_add /> },
                    )
                }
                Err(_) => {
                    set_status(503);
                    Either::Right(view! { <p role="alert">{move || words().unavailable}</p> })
                }
            }
        })
    };
    view! { <Suspense>{content}</Suspense> }
}

/// Shows products that have been loaded, and knows nothing of where from.
#[component]
fn Shelves(
    products: Vec<Product>,
    id: Memo<Option<String>>,
    collection: Memo<Option<String>>,
    filter: RwSignal<String>,
    in_address: bool,
    on_add: Callback<Product>,
) -> impl IntoView {
    let language = use_language();
    let products = StoredValue::new(products);
    let page = move || {
        Page::of(
            id.read().as_deref(),
            collection.read().as_deref(),
            &products.read_value(),
        )
    };
    view! {
        {move || page().describe(collection.read().as_deref(), &language.read())}
        {move || match page() {
            Page::Grid => EitherOf3::A(view! { <Grid products collection filter in_address on_add /> }),
            Page::Product(product) => EitherOf3::B(view! { <Details product=*product on_add /> }),
            Page::NotFound(heading) => EitherOf3::C(view! { <NotFound heading /> }),
        }}
    }
}

enum Page {
    Grid,
    Product(Box<Product>),
    NotFound(Heading),
}

impl Page {
    fn of(id: Option<&str>, collection: Option<&str>, products: &[Product]) -> Self {
        match (id, collection) {
            (Some(id), _) => match products.iter().find(|product| product.id == id) {
                Some(product) => Self::Product(product.clone().into()),
                None => Self::NotFound(|words| words.not_found),
            },
            (None, Some(name)) if !WORDS.en.has_collection(name) => {
                Self::NotFound(|words| words.no_collection)
            }
            (None, _) => Self::Grid,
        }
    }

    /// Sets the title, the description and the status. They count if the catalog is primary.
    fn describe(self, collection: Option<&str>, language: &str) {
        let words = WORDS.pick(language);
        let (title, description) = match &self {
            Self::Grid => (words.heading(collection), words.introduction),
            Self::Product(product) => (
                product.name.pick(language).as_str(),
                product.description.pick(language).as_str(),
            ),
            Self::NotFound(heading) => {
                set_status(404);
                (heading(words), words.not_found_detail)
            }
        };
        set_title(shop::title(title));
        set_meta("description", description);
    }
}

#[cfg(test)]
mod tests {
    use leptos_inlay::testing::Test;

    use super::{Catalog, CatalogView};

    #[test]
    fn the_title_and_status_follow_the_product_and_the_language() {
        for (id, language, status, title) in [
            (None, "en", 200, "Good things for every day"),
            (Some("2"), "fr", 200, "Théière ronde"),
            (Some("13"), "en", 404, "Product not found"),
        ] {
            let props = Catalog {
                product: id.map(String::from),
                ..Catalog::default()
            };
            let page = Test::new(CatalogView)
                .props(props)
                .language(language)
                .render();
            assert_eq!(
                (page.status(), page.title()),
                (status, Some(&*shop::title(title)))
            );
            assert_eq!(page.html().matches("<h1").count(), 1);
        }
    }

    #[test]
    fn an_unknown_collection_is_not_found() {
        let props = Catalog {
            collection: Some("lamp".into()),
            ..Catalog::default()
        };
        let page = Test::new(CatalogView).props(props).render();
        assert_eq!(page.status(), 404);
        assert!(page.text().contains("Collection not found"));
    }
}
