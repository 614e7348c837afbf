//! The props of the reference page's parts. `reference` gives the data of `peers/views.js`.

use leptos_inlay::Contract;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Contract, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[contract(name = "header")]
pub struct Header {
    pub user: Option<String>,
    pub links: Vec<(String, String)>,
}

impl Header {
    pub fn reference() -> Self {
        Self::of(None)
    }

    pub fn of(user: Option<String>) -> Self {
        let links = [
            ("/", "Shop"),
            ("/cart", "Cart"),
            ("/dashboard", "Dashboard"),
        ];
        Self {
            user,
            links: links.map(|(href, text)| (href.into(), text.into())).into(),
        }
    }
}

#[derive(Contract, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[contract(name = "catalog")]
pub struct Catalog {
    pub title: String,
    pub items: Vec<Item>,
}

#[derive(Clone, Serialize, Deserialize, JsonSchema)]
pub struct Item {
    pub id: u32,
    pub name: String,
    pub price: f64,
}

impl Catalog {
    pub fn reference() -> Self {
        Self::with_items(50)
    }

    pub fn with_items(count: u32) -> Self {
        let item = |id| Item {
            id,
            name: format!("Item number {id}"),
            price: f64::from(id) + 0.5,
        };
        Self {
            title: "Catalog".into(),
            items: (0..count).map(item).collect(),
        }
    }
}

#[derive(Contract, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[contract(name = "cart")]
pub struct Cart {
    pub lines: Vec<Line>,
}

#[derive(Clone, Serialize, Deserialize, JsonSchema)]
pub struct Line {
    pub sku: String,
    pub qty: u32,
    pub cents: u32,
}

impl Cart {
    pub fn reference() -> Self {
        Self::of(1..=3)
    }

    /// From a `Cookie` header that has something like `cart=4.8.15`.
    pub fn from_cookies(header: &str) -> Self {
        let cart = header.split("; ").find_map(|it| it.strip_prefix("cart="));
        let numbers = cart.unwrap_or_default().split('.');
        Self::of(numbers.filter_map(|it| it.parse::<u8>().ok().map(u32::from)))
    }

    fn of(numbers: impl Iterator<Item = u32>) -> Self {
        let line = |n| Line {
            sku: format!("sku-{n}"),
            qty: n,
            cents: 100 * n,
        };
        Self {
            lines: numbers.map(line).collect(),
        }
    }
}
