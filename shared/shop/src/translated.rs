use leptos::prelude::*;
use leptos_inlay::use_language;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A value in each of the shop's languages. The words themselves belong to each team.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Translated<T> {
    /// English.
    pub en: T,
    /// French.
    pub fr: T,
    /// Arabic.
    pub ar: T,
}

impl<T> Translated<T> {
    /// The value for a language tag, such as `fr` or `fr-CA`. Any other language gets English.
    pub fn pick(&self, tag: &str) -> &T {
        match tag.split('-').next() {
            Some(language) if language.eq_ignore_ascii_case("fr") => &self.fr,
            Some(language) if language.eq_ignore_ascii_case("ar") => &self.ar,
            _ => &self.en,
        }
    }

    /// Converts the value of every language.
    pub fn map<U>(&self, convert: impl Fn(&T) -> U) -> Translated<U> {
        Translated {
            en: convert(&self.en),
            fr: convert(&self.fr),
            ar: convert(&self.ar),
        }
    }
}

/// A reactive closure that picks from `table` by the page's language.
pub fn use_translated<T: Sync>(table: &'static Translated<T>) -> impl Fn() -> &'static T + Copy {
    let language = use_language();
    move || table.pick(&language.read())
}

#[cfg(test)]
mod tests {
    use super::Translated;

    #[test]
    fn a_region_is_ignored_and_an_unknown_language_gets_english() {
        let table = Translated {
            en: 1,
            fr: 2,
            ar: 3,
        };
        let picked = ["en", "fr-CA", "AR", "de", "fry", ""].map(|tag| *table.pick(tag));
        assert_eq!(picked, [1, 2, 3, 1, 1, 1]);
    }
}
