//! Finds attributes such as `oninput="…"` in a crate's views. The page's policy blocks them.

use std::path::Path;

use anyhow::Result;
use proc_macro2::{Ident, TokenStream, TokenTree};

use crate::support::folder;

/// A warning for each, with its place and the remedy.
pub(super) fn warnings(crate_folder: &Path) -> Result<Vec<String>> {
    let mut warnings = Vec::new();
    for path in folder::files(&crate_folder.join("src"), "rs")? {
        // A file that cannot be read or parsed is skipped: the compiler gives a better error.
        let tokens = folder::read_text(&path).ok().and_then(|it| it.parse().ok());
        warnings.extend(handlers(tokens.unwrap_or_default(), false).into_iter().map(|name| {
            let (line, event) = (name.span().start().line, &name.to_string()[2..]);
            format!(
                "{}:{line}: the page's content security policy blocks the inline handler `{name}`: \
                 write `on:{event}` with a closure",
                path.display()
            )
        }));
    }
    Ok(warnings)
}

fn handlers(tokens: TokenStream, is_view: bool) -> Vec<Ident> {
    use TokenTree::{Group, Ident, Punct};

    let tokens = Vec::from_iter(tokens);
    let (mut found, mut is_element) = (Vec::new(), false);
    for end in 1..=tokens.len() {
        match &tokens[..end] {
            [.., Ident(name), Punct(bang), Group(body)] if bang.as_char() == '!' => {
                found.extend(handlers(
                    body.stream(),
                    name == "view" || name == "template",
                ));
            }
            [.., Group(group)] => found.extend(handlers(group.stream(), false)),
            [.., Punct(open), Ident(tag)] if open.as_char() == '<' => {
                is_element = tag.to_string().starts_with(char::is_lowercase);
            }
            [before @ .., Ident(name), Punct(equals)] if is_view && equals.as_char() == '=' => {
                // On a component it is a prop, unless it comes after `attr:`.
                let is_attribute = match before {
                    [.., Ident(kind), Punct(colon)] if colon.as_char() == ':' => kind == "attr",
                    [.., Punct(joint)] if matches!(joint.as_char(), '-' | '.' | '|') => false,
                    _ => is_element,
                };
                let event = name.to_string().strip_prefix("on").map(str::to_owned);
                let is_event = event
                    .is_some_and(|it| it.len() > 2 && it.bytes().all(|b| b.is_ascii_lowercase()));
                found.extend((is_attribute && is_event).then(|| name.clone()));
            }
            _ => {}
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::handlers;

    #[test]
    fn only_an_elements_attribute_is_a_handler() {
        let source = r#"fn page() { let online = 1; view! {
            <input oninput="a()" on:input=b prop:onclick=c data-onboard="1" class:online=true />
            <Card online=true attr:onclick="d()" />
            {move || { let online = 2; view! { <img onerror={e} /> } }}
        } }"#;
        let found = handlers(source.parse().unwrap(), false);
        assert_eq!(found, ["oninput", "onclick", "onerror"]);
    }
}
