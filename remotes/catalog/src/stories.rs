use catalog_contract::Catalog;
use leptos_inlay_workbench::Story;

pub(crate) fn all() -> Vec<Story<Catalog>> {
    let filtered = |query: &str| Catalog {
        query: query.to_owned(),
        ..Catalog::default()
    };
    let product = |id: &str| Catalog {
        product: Some(id.to_owned()),
        ..Catalog::default()
    };
    vec![
        Story::new("Filtered", filtered("mug")),
        Story::new("Nothing matches", filtered("bicycle")),
        Story::new("One product", product("2")),
        Story::new("Unknown product", product("404")),
    ]
}
