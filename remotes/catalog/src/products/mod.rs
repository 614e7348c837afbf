//! What the shop sells, and how it is searched.

mod stock;

use shop::{Line, Translated};
pub(crate) use stock::PRODUCTS;

pub(crate) struct Product {
    pub(crate) id: &'static str,
    pub(crate) cents: u32,
    /// English words that find it in every language, so that one link or layout suits them all.
    tags: &'static str,
    pub(crate) name: Translated<&'static str>,
    pub(crate) description: Translated<&'static str>,
}

impl Product {
    pub(crate) fn find(id: &str) -> Option<&'static Self> {
        PRODUCTS.iter().find(|product| product.id == id)
    }

    /// Whether each word of `query` is in its name or its tags.
    pub(crate) fn matches(&self, query: &str, language: &str) -> bool {
        let text = fold(&[self.name.pick(language), " ", self.tags].concat());
        fold(query)
            .split_whitespace()
            .all(|word| text.contains(word))
    }

    /// One of it, for the basket.
    pub(crate) fn line(&self) -> Line {
        Line {
            product: self.id.to_owned(),
            name: self.name.map(|&name| name.to_owned()),
            cents: self.cents,
            quantity: 1,
        }
    }
}

/// Drops case and the marks that our names have, without Unicode's tables in the bundle.
fn fold(text: &str) -> String {
    let plain = |letter: char| match letter {
        'à' | 'À' => 'a',
        'é' | 'è' | 'É' | 'È' => 'e',
        '’' => '\'',
        'أ' | 'إ' => 'ا',
        _ => letter.to_ascii_lowercase(),
    };
    text.chars().map(plain).collect()
}

#[cfg(test)]
mod tests {
    use super::PRODUCTS;

    fn search(query: &str, language: &str) -> Vec<&'static str> {
        let found = PRODUCTS
            .iter()
            .filter(|product| product.matches(query, language));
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
}
