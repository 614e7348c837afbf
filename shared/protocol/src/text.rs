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
    use super::decode;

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
