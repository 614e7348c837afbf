//! Wraps a sheet in `@scope`.

use std::mem;

use lightningcss::rules::{CssRule, CssRuleList};

use crate::{Error, keyframes, names, print, selectors};

/// A fallback is the host's markup. So the root's own fallback is out of scope, and of a nested
/// slot's children only the fallback is in.
const LIMITS: &str = ":scope > inlay-fallback, inlay-remote > :not(inlay-fallback)";

/// The element at which a scope starts.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Root {
    Slot,
    Page,
}

pub(crate) fn confine(mut rules: CssRuleList, root: Root, id: &str) -> Result<String, Error> {
    keyframes::rename(&mut rules, id);
    if root == Root::Slot {
        names::rename(&mut rules, id);
    }
    selectors::rebase(&mut rules, root);
    // They follow the scoped rules, which thereby keep the order of their layers.
    let definitions = print(&take_definitions(&mut rules))?;
    if rules.0.is_empty() {
        return Ok(definitions);
    }
    let start = match root {
        Root::Slot => format!(r#"inlay-remote[data-scope="{id}"]"#),
        Root::Page => ":root".to_owned(),
    };
    Ok(format!(
        "@scope ({start}) to ({LIMITS}){{{}}}{definitions}",
        print(&rules)?
    ))
}

/// Removes and returns the rules that select no element, each still under its conditions.
pub(crate) fn take_definitions<'i>(rules: &mut CssRuleList<'i>) -> CssRuleList<'i> {
    let mut definitions = Vec::new();
    for mut rule in mem::take(&mut rules.0) {
        if is_definition(&rule) {
            definitions.push(rule);
            continue;
        }
        let nested = children(&mut rule).map(take_definitions);
        if let Some(nested) = nested.filter(|nested| !nested.0.is_empty()) {
            let mut group = rule.clone();
            if let Some(children) = children(&mut group) {
                *children = nested;
            }
            definitions.push(group);
        }
        rules.0.push(rule);
    }
    CssRuleList(definitions)
}

fn is_definition(rule: &CssRule) -> bool {
    matches!(
        rule,
        CssRule::Keyframes(_)
            | CssRule::FontFace(_)
            | CssRule::Property(_)
            | CssRule::CounterStyle(_)
            | CssRule::FontFeatureValues(_)
            | CssRule::FontPaletteValues(_)
            | CssRule::PositionTry(_)
            | CssRule::Page(_)
            | CssRule::ViewTransition(_)
    )
}

pub(crate) fn children<'a, 'i>(rule: &'a mut CssRule<'i>) -> Option<&'a mut CssRuleList<'i>> {
    match rule {
        CssRule::Media(group) => Some(&mut group.rules),
        CssRule::Supports(group) => Some(&mut group.rules),
        CssRule::LayerBlock(group) => Some(&mut group.rules),
        CssRule::Container(group) => Some(&mut group.rules),
        _ => None,
    }
}
