//! How the catalog and the help centre match a search.

const PLURAL_ENDINGS: [&str; 5] = ["s", "es", "ies", "x", "ات"];
const ARABIC_ARTICLE: &str = "ال";

/// Whether each word of `query` is in `text`, whatever its case, accents, punctuation or plural.
pub fn has_words(text: &str, query: &str) -> bool {
    let text = fold(text);
    fold(query).split_ascii_whitespace().all(|word| {
        let word = word.strip_prefix(ARABIC_ARTICLE).unwrap_or(word);
        let mut stems = PLURAL_ENDINGS
            .iter()
            .filter_map(|&ending| word.strip_suffix(ending));
        // A very short stem would be found in most texts.
        let has_stem = stems.any(|stem| stem.len() > 2 && text.contains(stem));
        // An apostrophe leaves a letter over, as in `lamp's` and `l'émail`.
        text.contains(word) || has_stem || (word.len() == 1 && query.contains(['\'', '’']))
    })
}

/// Knows only the shop's languages, which keeps Unicode's tables out of the bundle.
fn fold(text: &str) -> String {
    let plain = |letter: char| {
        Some(match letter {
            'à' | 'â' | 'À' | 'Â' => 'a',
            'ç' | 'Ç' => 'c',
            'è'..='ë' | 'È'..='Ë' => 'e',
            'î' | 'ï' | 'Î' | 'Ï' => 'i',
            'ô' | 'Ô' => 'o',
            'ù' | 'û' | 'Ù' | 'Û' => 'u',
            'آ' | 'أ' | 'إ' => 'ا',
            'ة' => 'ه',
            // An accent may be a character of its own, and Arabic's vowel marks are optional.
            '\u{300}'..='\u{36f}' | '\u{64b}'..='\u{655}' => return None,
            // Spaces and punctuation beyond ASCII.
            '\u{a0}'..='\u{bf}' | '\u{2000}'..='\u{206f}' | '،' | '؛' | '؟' => ' ',
            _ if letter.is_ascii_punctuation() => ' ',
            _ => letter.to_ascii_lowercase(),
        })
    };
    text.chars().filter_map(plain).collect()
}

#[cfg(test)]
mod tests {
    use super::has_words;

    #[test]
    fn case_accents_punctuation_and_plurals_do_not_matter() {
        for (text, query) in [
            ("Table lamp", "LAMPS, table"),
            ("Heatproof glass", "glasses"),
            ("Delivery times", "delivery?"),
            ("Delivery times", "deliveries"),
            ("Délais de livraison", "«\u{a0}delais\u{a0}»"),
            ("Lavez l’émail", "l'EMAIL"),
            ("نغلّف الطلب", "نغلف؟"),
            ("Table lamp", "lamp's"),
            ("Théière ronde", "the\u{301}ière"),
            ("كوب خزفي", "الكوب"),
            ("مزهرية", "مزهريه"),
        ] {
            assert!(has_words(text, query), "{query}");
        }
    }

    #[test]
    fn every_word_must_be_there() {
        for query in ["table mug", "les", "z"] {
            assert!(!has_words("Table lamp", query), "{query}");
        }
    }
}
