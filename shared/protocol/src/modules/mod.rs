//! Finds what an ES module imports, and links those names to URLs.
//!
//! It only splits the text into tokens. A parser would add a minute to every first build.

mod positions;

use std::ops::Range;

pub use self::positions::{prepare, source_map};

/// What takes the place of `process.env.NODE_ENV`.
const PRODUCTION: &str = "\"production\"";

/// Where a module names another file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reference {
    /// The text between the quotes. Of a computed name, its fixed start.
    pub range: Range<usize>,
    /// How it names it.
    pub kind: Kind,
}

/// How a module names another file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// `import "a"`, or `from "a"`.
    Static,
    /// `import("a")`.
    Dynamic,
    /// `new URL("a", import.meta.url)`.
    Url,
    /// `import("a" + b)`, whose target is known only as it runs.
    Computed,
}

/// Each reference in `module`, in order.
pub fn references(module: &str) -> Vec<Reference> {
    let tokens = tokens(module);
    let text = |at: usize| tokens.get(at).map_or("", |it| &module[it.range.clone()]);
    let has = |from: usize, words: &[&str]| (from..).zip(words).all(|(at, word)| text(at) == *word);
    let ends =
        |at: usize, words: &[&str]| at.checked_sub(words.len()).is_some_and(|it| has(it, words));
    let found = tokens.iter().enumerate().filter_map(|(at, token)| {
        let is_whole = token.quoted?;
        let kind = if ends(at, &["from"]) || ends(at, &["import"]) {
            // Before a template, the word is its tag.
            (!text(at).starts_with('`')).then_some(Kind::Static)?
        } else if ends(at, &["import", "("]) && !ends(at - 2, &["."]) {
            match is_whole && [")", ","].contains(&text(at + 1)) {
                true => Kind::Dynamic,
                false => Kind::Computed,
            }
        } else if is_whole && ends(at, &["URL", "("]) && has(at + 1, &[",", "import", ".", "meta"])
        {
            Kind::Url
        } else {
            return None;
        };
        let end = token.range.end - if is_whole { 1 } else { 2 };
        let range = token.range.start + 1..end;
        Some(Reference { range, kind })
    });
    found.collect()
}

/// Replaces each imported name for which `url_of` has a URL.
pub fn link(module: &str, url_of: impl Fn(&str) -> Option<String>) -> String {
    let mut linked = module.to_owned();
    for Reference { range, kind } in references(module).into_iter().rev() {
        if matches!(kind, Kind::Static | Kind::Dynamic)
            && let Some(url) = url_of(&module[range.clone()])
        {
            let quoted = serde_json::Value::from(url).to_string();
            linked.replace_range(range.start - 1..range.end + 1, &quoted);
        }
    }
    linked
}

/// Replaces `process.env.NODE_ENV`, which a library's build leaves for an application's to fill in.
pub fn for_production(module: &str) -> String {
    let mut filled = module.to_owned();
    for range in node_env_uses(module).into_iter().rev() {
        filled.replace_range(range, PRODUCTION);
    }
    filled
}

/// Where `module` reads `process.env.NODE_ENV`.
fn node_env_uses(module: &str) -> Vec<Range<usize>> {
    const NAME: [&str; 5] = ["process", ".", "env", ".", "NODE_ENV"];
    let tokens = tokens(module);
    let mut uses = Vec::new();
    let text = |at: usize| tokens.get(at).map_or("", |it| &module[it.range.clone()]);
    for at in 0..tokens.len() {
        let is_member = at > 0 && text(at - 1) == "." && (at < 2 || text(at - 2) != ".");
        let is_assigned = text(at + 5) == "=" && text(at + 6) != "=";
        if (at..).zip(NAME).all(|(at, word)| text(at) == word) && !is_member && !is_assigned {
            uses.push(tokens[at].range.start..tokens[at + 4].range.end);
        }
    }
    uses
}

struct Token {
    range: Range<usize>,
    /// For a string or the start of a template: whether it is whole, and not cut short by `${`.
    quoted: Option<bool>,
}

/// What an open bracket was.
#[derive(PartialEq)]
enum Open {
    /// The head of an `if` or a loop, after which a statement starts.
    Condition,
    Substitution,
    Other,
}

/// After these a `/` starts a regular expression. After any other word it divides.
const BEFORE_EXPRESSION: &str =
    "await case delete do else in instanceof new of return throw typeof void yield";

fn tokens(module: &str) -> Vec<Token> {
    let bytes = module.as_bytes();
    let is_word =
        |byte: &u8| byte.is_ascii_alphanumeric() || b"_$#".contains(byte) || !byte.is_ascii();
    let (mut tokens, mut open) = (Vec::<Token>::new(), Vec::new());
    let (mut at, mut is_after_value) = (0, false);
    while let Some(&byte) = bytes.get(at) {
        let (start, rest) = (at, &module[at..]);
        let last = tokens.last().map_or("", |it| &module[it.range.clone()]);
        let skip_to = |end: &str| {
            rest[2..]
                .find(end)
                .map_or(bytes.len(), |it| start + 2 + it + end.len())
        };
        let mut quoted = None;
        at += 1;
        match byte {
            _ if byte.is_ascii_whitespace() => continue,
            b'/' if rest.starts_with("//") || rest.starts_with("/*") => {
                at = skip_to(if rest.starts_with("//") { "\n" } else { "*/" });
                continue;
            }
            b'"' | b'\'' | b'`' | b'}'
                if byte != b'}' || open.last() == Some(&Open::Substitution) =>
            {
                let quote = if byte == b'}' { b'`' } else { byte };
                let Some((end, is_whole)) = end_of_text(bytes, at, quote) else {
                    break;
                };
                match byte {
                    b'}' => drop(open.pop()),
                    _ => quoted = Some(is_whole),
                }
                open.extend((!is_whole).then_some(Open::Substitution));
                (at, is_after_value) = (end, is_whole);
            }
            b'/' if !is_after_value && let Some(end) = end_of_pattern(bytes, at) => {
                (at, is_after_value) = (end, true);
            }
            b'(' | b'[' | b'{' => {
                let is_condition = byte == b'(' && ["if", "for", "while"].contains(&last);
                open.push(if is_condition {
                    Open::Condition
                } else {
                    Open::Other
                });
                is_after_value = false;
            }
            // A block is seldom divided, and a statement after it may start with a pattern.
            b')' | b']' | b'}' => {
                is_after_value = open.pop() != Some(Open::Condition) && byte != b'}'
            }
            _ if is_word(&byte) => {
                at += bytes[at..].iter().take_while(|it| is_word(it)).count();
                let mut keywords = BEFORE_EXPRESSION.split(' ');
                is_after_value = last == "." || !keywords.any(|it| it == &module[start..at]);
            }
            _ => is_after_value = module[..at].ends_with("++") || module[..at].ends_with("--"),
        }
        tokens.push(Token {
            range: start..at,
            quoted,
        });
    }
    tokens
}

/// Where a string or a template ends, and whether that is at its closing quote.
fn end_of_text(bytes: &[u8], mut at: usize, quote: u8) -> Option<(usize, bool)> {
    loop {
        match *bytes.get(at)? {
            b'\\' => at += 1,
            b'$' if quote == b'`' && bytes.get(at + 1) == Some(&b'{') => {
                return Some((at + 2, false));
            }
            byte if byte == quote => return Some((at + 1, true)),
            _ => {}
        }
        at += 1;
    }
}

fn end_of_pattern(bytes: &[u8], mut at: usize) -> Option<usize> {
    let mut is_in_class = false;
    loop {
        match *bytes.get(at)? {
            b'\n' => return None,
            b'\\' => at += 1,
            b'[' => is_in_class = true,
            b']' => is_in_class = false,
            b'/' if !is_in_class => return Some(at + 1),
            _ => {}
        }
        at += 1;
    }
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::*;

    fn found(module: &str) -> Vec<(&str, Kind)> {
        let each = references(module).into_iter();
        each.map(|it| (&module[it.range], it.kind)).collect()
    }

    #[test]
    fn each_way_to_name_a_file_is_found() {
        let module = r#"import a,{b}from"a";import 'b';export * from "c";import(/* c */`d`);
            new URL("e.svg",import.meta.url);import("./f"+g);`${import(`./h${i}`)}`"#;
        let (names, kinds): (Vec<_>, Vec<_>) = found(module).into_iter().unzip();
        assert_eq!(names, ["a", "b", "c", "d", "e.svg", "./f", "./h"]);
        use Kind::*;
        assert_eq!(
            kinds,
            [Static, Static, Static, Dynamic, Url, Computed, Computed]
        );
    }

    #[test]
    fn text_that_only_looks_like_an_import_is_not_one() {
        for code in [
            r#"// import "a""#,
            r#"/* from "a" */"#,
            r#"x = 'import "a"'"#,
            r#"x = `${{ a: `from "a"` }} import("a")`"#,
            r#"if (x) /["'`]/.test(y)"#,
            r#"return /from "a"/"#,
            r#"x = (a) / 2; y = "/"; z = i++ / 2 + '/'"#,
            r#"x.import("a"); new URL("a", base); from`a`"#,
        ] {
            let module = format!("{code}\nimport 'real'");
            assert_eq!(found(&module), [("real", Kind::Static)], "{code}");
        }
    }

    #[test]
    fn only_code_is_changed() {
        let linked = link(r#"import 'a'; import("a"); import "b"; f("a")"#, |name| {
            (name == "a").then(|| "/\"".to_owned())
        });
        assert_eq!(linked, r#"import "/\""; import("/\""); import "b"; f("a")"#);
        let others = "'process.env.NODE_ENV'; a.process.env.NODE_ENV; process.env.NODE_ENV = 1";
        assert_eq!(
            for_production(&format!("process.env.NODE_ENV === a; {others}")),
            format!(r#""production" === a; {others}"#)
        );
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn no_text_makes_it_panic(module in r#"(import|from|é|[ "'`/*\\(){}\[\]\n.]|\$\{){0,24}"#) {
            prop_assert_eq!(&link(&module, |_| None), &module);
            link(&module, |name| Some(name.to_owned()));
            prop_assert_eq!(for_production(&module), module);
        }
    }
}
