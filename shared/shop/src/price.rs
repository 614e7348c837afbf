use crate::Translated;

struct Format {
    before: &'static str,
    thousands: char,
    decimal: char,
    after: &'static str,
}

static FORMATS: Translated<Format> = Translated {
    en: Format {
        before: "€",
        thousands: ',',
        decimal: '.',
        after: "",
    },
    fr: Format {
        before: "",
        thousands: '\u{202f}',
        decimal: ',',
        after: "\u{a0}€",
    },
    ar: Format {
        before: "",
        thousands: ',',
        decimal: '.',
        after: "\u{a0}€",
    },
};

/// Writes a price in euros. It uses no floats, whose formatting would add kilobytes to each bundle.
pub fn price(cents: u64, language: &str) -> String {
    let format = FORMATS.pick(language);
    let digits = format!("{cents:03}");
    let mut text = format.before.to_owned();
    for (digit, digits_after) in digits.chars().zip((0..digits.len()).rev()) {
        text.push(digit);
        match digits_after {
            2 => text.push(format.decimal),
            count if count % 3 == 2 => text.push(format.thousands),
            _ => {}
        }
    }
    text + format.after
}

#[cfg(test)]
mod tests {
    use super::price;

    #[test]
    fn each_language_has_its_own_format() {
        assert_eq!(price(123_456_789, "en"), "€1,234,567.89");
        assert_eq!(price(123_450, "fr"), "1\u{202f}234,50\u{a0}€");
        assert_eq!(price(99_900, "ar"), "999.00\u{a0}€");
    }

    #[test]
    fn less_than_a_euro_keeps_its_zeros() {
        assert_eq!([price(0, "en"), price(5, "en")], ["€0.00", "€0.05"]);
    }
}
