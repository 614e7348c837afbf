//! What the shop's teams share: the basket, the stock, the list of languages, and how a price is
//! written and a search is matched.

mod basket;
mod price;
mod search;
mod stock;
mod translated;

pub use basket::{Basket, BasketStore, Line, MAX_QUANTITY};
pub use price::price;
pub use search::has_words;
pub use stock::{Item, STOCK};
pub use translated::{Translated, use_translated};

/// The shop's name, in every language.
pub const NAME: &str = "Inlay Goods";

/// The title of one of the shop's pages.
pub fn title(page: &str) -> String {
    [page, " · ", NAME].concat()
}
