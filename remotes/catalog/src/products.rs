//! What the shop sells, and how it is searched.

use leptos::{prelude::*, server_fn::codec::Post};
use leptos_inlay::JsonCodec;
use serde::{Deserialize, Serialize};
use shop::{Item, Line, Translated};

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Product {
    pub(crate) id: String,
    pub(crate) cents: u32,
    tags: String,
    pub(crate) name: Translated<String>,
    pub(crate) description: Translated<String>,
}

/// Every product. The server's answer comes with the page, so a browser seldom has to ask.
#[server(endpoint = "products", output = Post<JsonCodec>)]
pub(crate) async fn load_products() -> Result<Vec<Product>, ServerFnError> {
    Ok(shop::STOCK.iter().map(Product::from).collect())
}

impl From<&Item> for Product {
    fn from(item: &Item) -> Self {
        Self {
            id: item.id.to_owned(),
            cents: item.cents,
            tags: item.tags.to_owned(),
            name: item.name.map(|&text| text.to_owned()),
            description: item.description.map(|&text| text.to_owned()),
        }
    }
}

impl Product {
    /// Whether each word of `query` is in its name or its tags.
    pub(crate) fn matches(&self, query: &str, language: &str) -> bool {
        let text = [self.name.pick(language).as_str(), " ", &self.tags].concat();
        shop::has_words(&text, query)
    }

    /// A collection has the products that are tagged with its name.
    pub(crate) fn is_in(&self, collection: &str) -> bool {
        self.tags
            .split_ascii_whitespace()
            .any(|tag| tag == collection)
    }

    /// One of it, for the basket.
    pub(crate) fn line(&self) -> Line {
        Line {
            product: self.id.clone(),
            name: self.name.clone(),
            cents: self.cents,
            quantity: 1,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Product;

    fn search(query: &str, language: &str) -> Vec<&'static str> {
        let found = shop::STOCK
            .iter()
            .filter(|item| Product::from(*item).matches(query, language));
        found.map(|product| product.id).collect()
    }

    #[test]
    fn a_tag_matches_in_every_language() {
        for language in ["en", "fr", "ar"] {
            assert_eq!(search("mug", language), ["1", "7", "10"]);
        }
    }

    #[test]
    fn case_accents_and_word_order_do_not_matter() {
        assert_eq!(search(" MUG  enamel ", "en"), ["7"]);
        assert_eq!(search("THÉIere", "fr"), ["2"]);
        assert_eq!(search("ابريق شاي", "ar"), ["2"]);
    }

    #[test]
    fn plurals_and_punctuation_do_not_matter() {
        assert_eq!(search("lamps?", "en"), ["6"]);
        assert_eq!(search("théières", "fr"), ["2"]);
        assert_eq!(search("أكواب", "ar"), ["1", "7", "10"]);
    }
}
