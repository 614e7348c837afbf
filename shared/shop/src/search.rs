//! How the catalog and the help centre match a search.

const PLURAL_ENDINGS: [&str; 5] = ["s", "es", "ies", "x", "ات"];

/// Whether each word of `query` is in `text`, whatever its case, accents, punctuation or plural.
pub fn has_words(text: &str, query: &str) -> bool {
    let text = fold(text);
    fold(query).split_ascii_whitespace().all(|word| {
        let mut stems = PLURAL_ENDINGS
            .iter()
            .filter_map(|&ending| word.strip_suffix(ending));
        // A very short stem would be found in most texts.
        text.contains(word) || stems.any(|stem| stem.len() > 2 && text.contains(stem))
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
            // Arabic's vowel marks are optional.
            '\u{64b}'..='\u{652}' => return None,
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
        ] {
            assert!(has_words(text, query), "{query}");
        }
    }

    #[test]
    fn every_word_must_be_there() {
        for query in ["table mug", "les"] {
            assert!(!has_words("Table lamp", query), "{query}");
        }
    }
}
