use std::fmt::{self, Display};

use serde::Serialize;

/// Text inside an element or an attribute.
pub struct Text<'a>(pub &'a str);

/// Text inside a single-quoted attribute. JSON is full of double quotes, which stay one byte each.
pub(super) struct SingleQuoted<'a>(pub(super) &'a str);

impl Display for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        escape(self.0, b"&<>'\r\"", f)
    }
}

impl Display for SingleQuoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        escape(self.0, b"&<>'\r", f)
    }
}

fn escape<const N: usize>(
    mut text: &str,
    special: &[u8; N],
    f: &mut fmt::Formatter<'_>,
) -> fmt::Result {
    while let Some(at) = find(text.as_bytes(), special) {
        write!(f, "{}&#{};", &text[..at], text.as_bytes()[at])?;
        text = &text[at + 1..];
    }
    f.write_str(text)
}

/// Most text has nothing to escape. With no early exit inside a block, the compiler tests it as a vector.
fn find<const N: usize>(bytes: &[u8], special: &[u8; N]) -> Option<usize> {
    let is_special = |byte: &u8| special.iter().fold(false, |is, it| is | (it == byte));
    let is_plain = |block: &&[u8; 32]| !block.iter().fold(false, |has, it| has | is_special(it));
    let start = 32 * bytes.as_chunks().0.iter().take_while(is_plain).count();
    Some(start + bytes[start..].iter().position(is_special)?)
}

/// JSON that cannot end the `<script>` that holds it.
pub(super) fn json(value: &impl Serialize) -> String {
    let json = serde_json::to_string(value).expect("markup has only text keys");
    if json.contains('<') {
        json.replace('<', "\\u003c")
    } else {
        json
    }
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::{SingleQuoted, Text, json};

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn text_stays_text(text in "(</script>|<!--|&#39;|['\"&<>\\\\\r\n]|.|a{30}){0,12}") {
            let escaped = Text(&text).to_string();
            prop_assert_eq!(SingleQuoted(&text).to_string(), escaped.replace("&#34;", "\""));
            prop_assert!(!escaped.contains(['<', '>', '\'', '"', '\r']));
            let entities = [("&#60;", "<"), ("&#62;", ">"), ("&#39;", "'"), ("&#34;", "\""), ("&#13;", "\r"), ("&#38;", "&")];
            prop_assert_eq!(&entities.iter().fold(escaped, |all, (from, to)| all.replace(from, to)), &text);

            let block = json(&text);
            prop_assert!(!block.contains('<'));
            prop_assert_eq!(serde_json::from_str::<String>(&block).unwrap(), text);
        }
    }
}
