use header_contract::Header;
use leptos_inlay_workbench::Story;
use shop::{Basket, Line, MAX_QUANTITY, Translated};

pub(crate) fn all() -> Vec<Story<Header>> {
    let at = |path: &str| Header {
        path: path.to_owned(),
        ..Header::default()
    };
    vec![
        Story::new("Home page", at("/")),
        Story::new("Cart page", at("/cart")).slice(mugs(3)),
        Story::new("Many items", at("/")).slice(mugs(MAX_QUANTITY)),
    ]
}

fn mugs(quantity: u32) -> Basket {
    let [en, fr, ar] = ["Mug", "Tasse", "كوب"].map(str::to_owned);
    let line = Line {
        product: "1".to_owned(),
        name: Translated { en, fr, ar },
        cents: 2400,
        quantity,
    };
    Basket { lines: vec![line] }
}
