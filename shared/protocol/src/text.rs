//! Text files, as editors save them.

/// Bytes that are not text in any encoding that marks itself.
#[derive(Debug, thiserror::Error)]
#[error("line {line} is not valid {encoding}: save the file as UTF-8")]
pub struct NotText {
    line: usize,
    encoding: &'static str,
}

/// Decodes UTF-8 or UTF-16, drops a byte-order mark, and ends every line with `\n`.
pub fn decode(bytes: &[u8]) -> Result<String, NotText> {
    let text = match bytes {
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
        // No text starts with NUL, so this is UTF-16 without its mark.
        [_, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0, _, ..] => utf16(bytes, u16::from_be_bytes),
        [0xEF, 0xBB, 0xBF, rest @ ..] | rest => utf8(rest),
    }?;
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

/// The number of the line that has the byte at `offset`.
pub fn line_of(text: &str, offset: usize) -> usize {
    1 + text.bytes().take(offset).filter(|&b| b == b'\n').count()
}

/// The word of `known` that `written` is likely a slip for.
pub fn nearest<'a>(written: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let written = written.to_lowercase();
    let scored = known
        .into_iter()
        .map(|word| (strsim::normalized_damerau_levenshtein(&written, word), word));
    let best = scored.max_by(|a, b| a.0.total_cmp(&b.0));
    best.filter(|(likeness, _)| *likeness >= 0.6)
        .map(|(_, word)| word)
}

/// serde's `message`, which for an unknown key or value names the nearest in place of them all.
pub fn with_suggestion(message: &str) -> String {
    let suggested = || {
        let (unknown, known) = message
            .strip_prefix("unknown ")?
            .rsplit_once("`, expected ")?;
        let (_, written) = unknown.split_once('`')?;
        // What follows the list says where the key is.
        let place = [" in `", " at line "]
            .iter()
            .find_map(|start| known.find(start));
        let (known, place) = known.split_at(place.unwrap_or(known.len()));
        let word = nearest(written, known.split('`').skip(1).step_by(2))?;
        Some(format!("unknown {unknown}`{place}: did you mean `{word}`?"))
    };
    suggested().unwrap_or_else(|| message.to_owned())
}

fn utf8(bytes: &[u8]) -> Result<String, NotText> {
    str::from_utf8(bytes)
        .map(str::to_owned)
        .map_err(|error| not_text(&bytes[..error.valid_up_to()], "UTF-8"))
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, NotText> {
    let (pairs, odd) = bytes.as_chunks();
    let mut text = String::new();
    for decoded in char::decode_utf16(pairs.iter().copied().map(unit)) {
        text.push(decoded.map_err(|_| not_text(text.as_bytes(), "UTF-16"))?);
    }
    if odd.is_empty() {
        Ok(text)
    } else {
        Err(not_text(text.as_bytes(), "UTF-16"))
    }
}

fn not_text(before: &[u8], encoding: &'static str) -> NotText {
    NotText {
        line: before.split(|&b| b == b'\n').count(),
        encoding,
    }
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::{decode, with_suggestion};

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn text_comes_back_however_it_is_saved(text in "[a-z#](\\PC|\n){0,40}") {
            let saved = format!("\u{feff}{}", text.replace('\n', "\r\n"));
            let little = Vec::from_iter(saved.encode_utf16().flat_map(u16::to_le_bytes));
            let big = Vec::from_iter(saved.encode_utf16().flat_map(u16::to_be_bytes));
            for bytes in [saved.as_bytes(), &little, &big, &little[2..], &big[2..]] {
                prop_assert_eq!(&decode(bytes).unwrap(), &text);
            }
        }

        #[test]
        fn any_bytes_are_text_or_name_a_line(bytes: Vec<u8>) {
            match decode(&bytes) {
                Ok(text) => prop_assert!(!text.contains('\r')),
                Err(error) => prop_assert!((1..=bytes.len()).contains(&error.line)),
            }
        }

        #[test]
        fn a_suggestion_keeps_the_key_as_written(key in "(`|, expected | in `|theme|.){0,4}") {
            let message = with_suggestion(&format!("unknown field `{key}`, expected `theme` or `name`"));
            let start = format!("unknown field `{key}`");
            prop_assert!(message.starts_with(&start));
        }
    }

    #[test]
    fn only_a_near_key_is_suggested() {
        let message =
            |key| format!("unknown field `{key}`, expected one of `name`, `theme`, `base_path`");
        assert_eq!(
            with_suggestion(&message("Base-Path")),
            "unknown field `Base-Path`: did you mean `base_path`?"
        );
        assert_eq!(with_suggestion(&message("colour")), message("colour"));
    }

    #[test]
    fn every_marked_encoding_gives_the_same_text() {
        let units = || "\u{feff}a = \"é🙂\"\r\nb".encode_utf16();
        let little: Vec<u8> = units().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = units().flat_map(u16::to_be_bytes).collect();
        let utf8 = "\u{feff}a = \"é🙂\"\rb".as_bytes();
        for bytes in [
            &little[..],
            &little[2..],
            &big[..],
            &big[2..],
            utf8,
            &utf8[3..],
        ] {
            assert_eq!(decode(bytes).unwrap(), "a = \"é🙂\"\nb");
        }
    }

    #[test]
    fn a_legacy_code_page_is_refused_with_its_line() {
        let error = decode(b"a\ncaf\xE9").unwrap_err();
        assert_eq!(
            error.to_string(),
            "line 2 is not valid UTF-8: save the file as UTF-8"
        );
    }
}
