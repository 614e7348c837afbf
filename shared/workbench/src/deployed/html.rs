//! Reads back the markup that `leptos_inlay_protocol::markup` writes. It escapes `<` and `>` in every
//! attribute and in all JSON, so a tag ends at the first `>`.

use std::ops::Range;

use leptos_inlay_protocol::render::{Role, Slot};

const START: &str = "<inlay-remote ";
const END: &str = "</inlay-remote>";
/// What a shell or the remote itself puts on a slot. Any other attribute is its host's.
const OF_THE_SLOT: [&str; 13] = [
    "data-error",
    "data-heard",
    "data-reuse",
    "data-scope",
    "data-server-only",
    "dir",
    "lang",
    "load",
    "major",
    "name",
    "primary",
    "props",
    "state",
];

/// An `<inlay-remote>` element.
pub(super) struct Element<'a> {
    pub(super) range: Range<usize>,
    pub(super) whole: &'a str,
    pub(super) content: &'a str,
    /// Each name, with its value as it is written, and all of its text.
    attributes: Vec<(&'a str, &'a str, &'a str)>,
}

/// Every slot in `html`, those inside others too, in the order of their start tags.
pub(super) fn slots(html: &str) -> impl Iterator<Item = Element<'_>> {
    html.match_indices(START).filter_map(|(start, _)| {
        let content = start + html[start..].find('>')? + 1;
        let mut ends = html[content..].match_indices(END).enumerate();
        let is_own = |closed, at| html[content..content + at].matches(START).count() == closed;
        let (_, (length, _)) = ends.find(|(closed, (at, _))| is_own(*closed, *at))?;
        let range = start..content + length + END.len();
        Some(Element {
            attributes: attributes(&html[start + START.len() - 1..content - 1]),
            content: &html[content..content + length],
            whole: &html[range.clone()],
            range,
        })
    })
}

fn attributes(mut tag: &str) -> Vec<(&str, &str, &str)> {
    let mut found = Vec::new();
    while let Some(rest) = tag.strip_prefix(' ') {
        let (name, rest) = rest.split_at(rest.find([' ', '=']).unwrap_or(rest.len()));
        let (value, rest) = match rest.strip_prefix('=') {
            Some(rest) if rest.starts_with(['"', '\'']) => {
                rest[1..].split_once(&rest[..1]).unwrap_or_default()
            }
            Some(rest) => rest.split_at(rest.find(' ').unwrap_or(rest.len())),
            None => ("", rest),
        };
        found.push((name, value, &tag[..tag.len() - rest.len()]));
        tag = rest;
    }
    found
}

fn unescape(text: &str) -> String {
    let entities = [
        ("&#60;", "<"),
        ("&#62;", ">"),
        ("&#39;", "'"),
        ("&#34;", "\""),
        ("&#13;", "\r"),
        ("&#38;", "&"),
    ];
    entities
        .iter()
        .fold(text.to_owned(), |text, (entity, plain)| {
            text.replace(entity, plain)
        })
}

impl Element<'_> {
    pub(super) fn get(&self, name: &str) -> Option<String> {
        let found = self.attributes.iter().find(|(own, ..)| *own == name);
        found.map(|(_, value, _)| unescape(value))
    }

    pub(super) fn is_of(&self, remote: &str) -> bool {
        self.get("name").is_some_and(|name| name == remote)
    }

    pub(super) fn attributes_of_host(&self) -> String {
        let others = self.attributes.iter();
        let others = others.filter(|(name, ..)| *name != "version" && !OF_THE_SLOT.contains(name));
        others.map(|(.., text)| *text).collect()
    }

    /// What follows the last slot inside it. Its fallback and its data are there.
    fn tail(&self) -> &str {
        self.content.rsplit(END).next().unwrap_or_default()
    }

    /// What its host asked for.
    pub(super) fn slot(&self) -> Slot {
        let fallback = self
            .tail()
            .rsplit_once("<template data-inlay><inlay-fallback>");
        let fallback =
            fallback.and_then(|(_, rest)| rest.rsplit_once("</inlay-fallback></template>"));
        Slot {
            name: self.get("name").unwrap_or_default(),
            version: self.get("major"),
            props: self
                .get("props")
                .ok_or_else(|| self.get("data-error").unwrap_or_default()),
            fallback: fallback.unwrap_or_default().0.to_owned(),
            loading: String::new(),
            load: self.get("load"),
            heard: self.get("data-heard").is_some(),
            role: self
                .get("primary")
                .map_or(Role::Optional, |_| Role::Primary),
        }
    }

    /// The JSON that ends it.
    pub(super) fn data(&self) -> Option<String> {
        let (_, rest) = self.tail().rsplit_once("<inlay-data json='")?;
        Some(unescape(rest.split_once('\'')?.0))
    }
}

/// Takes out each element whose start tag has `mark`.
pub(super) fn remove_marked(html: &mut String, names: &[&str], mark: &str) {
    for name in names {
        let (start_tag, end_tag) = (format!("<{name} "), format!("</{name}>"));
        let mut from = 0;
        while let Some(start) = html[from..].find(&start_tag).map(|at| from + at) {
            let end_of = |text: &str| html[start..].find(text).map(|at| start + at + text.len());
            let Some(tag_end) = end_of(">") else { break };
            from = tag_end;
            if html[start..tag_end].contains(mark) {
                let is_void = matches!(*name, "link" | "meta");
                let end = if is_void {
                    tag_end
                } else {
                    end_of(&end_tag).unwrap_or(tag_end)
                };
                html.replace_range(start..end, "");
                from = start;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use leptos_inlay_protocol::markup::Content;

    use super::*;
    use crate::render::bare_slot;

    #[test]
    fn a_slot_is_read_as_it_was_written() {
        let slot = Slot {
            name: "cart".to_owned(),
            version: Some("1".to_owned()),
            props: Ok(r#"{"text":"</inlay-remote> &#39; ' é"}"#.to_owned()),
            fallback: "<p>Sorry</p>".to_owned(),
            loading: String::new(),
            load: Some("idle".to_owned()),
            heard: true,
            role: Role::Primary,
        };
        let inner = bare_slot(&slot, r#" class="a b" hidden"#, Content::Empty);
        let html = format!(
            "<inlay-remote name=\"outer\" data-deferred=3>é{inner}</inlay-remote><inlay-remote name"
        );
        let [outer, cart] = &Vec::from_iter(slots(&html))[..] else {
            panic!()
        };
        assert_eq!(
            (outer.get("data-deferred").unwrap(), outer.content),
            ("3".to_owned(), &*format!("é{inner}"))
        );
        assert_eq!(
            bare_slot(&cart.slot(), &cart.attributes_of_host(), Content::Empty),
            inner
        );
    }
}
