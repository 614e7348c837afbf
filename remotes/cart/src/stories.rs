use cart_contract::{Cart, CartLayout};
use leptos_inlay_workbench::Story;
use shop::{Basket, Line, MAX_QUANTITY, Translated};

pub(crate) fn all() -> Vec<Story<Cart>> {
    let full = || Cart {
        layout: CartLayout::Full,
    };
    let usual = || Basket {
        lines: vec![
            line("1", ["Stoneware mug", "Tasse en grès", "كوب خزفي"], 2400, 4),
            line("2", ["Round teapot", "Théière ronde", "إبريق شاي"], 5800, 1),
        ],
    };
    let long_name = "Hand-thrown stoneware teapot with a bamboo handle and two matching cups";
    let extreme = Basket {
        lines: vec![line("2", [long_name; 3], 1_299_900, MAX_QUANTITY)],
    };
    vec![
        Story::new("Summary", Cart::default()).slice(usual()),
        Story::new("Full page", full()).slice(usual()),
        Story::new("Empty page", full()),
        Story::new("Long name, large total", Cart::default()).slice(extreme),
    ]
}

fn line(product: &str, names: [&str; 3], cents: u32, quantity: u32) -> Line {
    let [en, fr, ar] = names.map(str::to_owned);
    Line {
        product: product.to_owned(),
        name: Translated { en, fr, ar },
        cents,
        quantity,
    }
}
