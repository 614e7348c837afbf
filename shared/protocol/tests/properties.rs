//! Seeded properties of what reads outside text.

use leptos_inlay_protocol::{
    Blob, File, Name,
    guest::{Message, Output},
    markup::{Text, is_language_tag, placeholders},
    render::Reply,
};
use proptest::{prelude::*, test_runner::RngSeed};

const MARKUP: &str =
    r#"(<inlay-remote data-slot="|7"|"|>|</inlay-remote>|7"></inlay-remote>|<|é){0,12}"#;

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_text_comes_back_from_a_guest(html in "(?s)(\0|.){0,8}", title in "(?s)(\0|.){0,8}", noise: Vec<u8>) {
        let mut reply = Reply { html: html.clone(), ..Reply::default() };
        reply.head.title = Some(title.clone());
        let Ok(Output::Rendered(read)) = Output::decode(&Output::Rendered(reply).encode()) else {
            panic!("it is not a render");
        };
        prop_assert_eq!((read.html, read.head.title), (html, Some(title)));
        prop_assert!(Output::decode(&noise).is_err());
    }

    #[test]
    fn placeholders_are_whole_and_apart(html in MARKUP) {
        let mut end = 0;
        for found in placeholders(&html) {
            prop_assert!(found.range.start >= end);
            end = found.range.end;
            let whole = format!("<inlay-remote data-slot=\"{}\"{}></inlay-remote>", found.index, found.attributes);
            prop_assert_eq!(&html[found.range], whole);
        }
    }

    #[test]
    fn text_neither_makes_nor_hides_a_placeholder(text in MARKUP) {
        let html = format!("{0}<inlay-remote data-slot=\"3\"></inlay-remote>{0}", Text(&text));
        prop_assert_eq!(Vec::from_iter(placeholders(&html).map(|it| it.index)), [3]);
    }

    #[test]
    fn what_passes_for_a_name_or_a_tag_needs_no_escaping(text in "([a-z]{2}|[-A1./<\"é\n]){0,4}") {
        let is_plain = text.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'-');
        prop_assert!(is_plain || (text.parse::<Name>().is_err() && !is_language_tag(&text)));
    }

    #[test]
    fn a_files_name_leads_to_no_other_folder(bytes: Vec<u8>, more in r"(/|\\|\.\.|%2f|é)[a./]{0,3}") {
        let name = Blob::new(bytes, "js").file.name;
        prop_assert!(File::is_name(&name));
        let (after, before) = (format!("{name}{more}"), format!("{more}{name}"));
        prop_assert!(!File::is_name(&after) && !File::is_name(&before));
    }
}
