//! Rewrites selectors that were written for a whole page, so that they work inside `@scope`.
//!
//! There, every part of a selector must match below the scope's root, unless the selector names
//! `:scope`. What stands inside `:is()` may still look at the root's ancestors.

use std::convert::Infallible;

use lightningcss::{
    rules::CssRuleList,
    selector::{Combinator, Component, Selector, SelectorList},
    visitor::{Visit, VisitTypes, Visitor},
};

use crate::scope::Root;

/// The attributes that a shell sets on `<html>`.
const PAGE_ATTRIBUTES: [&str; 3] = ["data-theme", "dir", "lang"];

pub(crate) fn rebase(rules: &mut CssRuleList, mut root: Root) {
    let Ok(()) = rules.visit(&mut root);
}

impl<'i> Visitor<'i> for Root {
    type Error = Infallible;

    fn visit_types(&self) -> VisitTypes {
        VisitTypes::RULES | VisitTypes::SELECTORS
    }

    fn visit_selector_list(&mut self, list: &mut SelectorList<'i>) -> Result<(), Infallible> {
        list.0
            .iter_mut()
            .for_each(|selector| rebase_selector(selector, *self));
        let themed: Vec<_> = list.0.iter().filter_map(theme_test_on_root).collect();
        list.0.extend(themed);
        Ok(())
    }
}

fn rebase_selector(selector: &mut Selector, root: Root) {
    if root == Root::Slot
        && let Some(rebased) = page_as_slot(selector)
    {
        *selector = rebased;
        return;
    }
    for part in selector.iter_mut_raw_match_order() {
        match part {
            Component::Is(list) | Component::Where(list) => {
                list.iter_mut()
                    .for_each(|selector| rebase_selector(selector, root));
            }
            Component::Host(None) if root == Root::Slot => *part = Component::Scope,
            Component::Host(Some(test)) if root == Root::Slot => {
                let test = Component::Is([test.clone()].into());
                *part = Component::Is([vec![Component::Scope, test].into()].into());
            }
            _ if is_html(part) => *part = Component::Scope,
            _ => {}
        }
    }
}

/// Makes `body .x` into `:scope .x`. The page's classes and attributes are not on the slot, so
/// `html[dir=rtl] .x` becomes `:scope:is(html[dir=rtl] *) .x`.
fn page_as_slot<'i>(selector: &Selector<'i>) -> Option<Selector<'i>> {
    let is_page = |part: &Component| is_html(part) || is_element(part, "body");
    let parts = in_written_order(selector);
    let page = parts.iter().rposition(is_page)?;
    let (head, tail) = parts.split_at(compound_end(&parts, page));
    let (on_slot, on_page): (Vec<_>, Vec<_>) = head
        .iter()
        .cloned()
        .partition(|part| matches!(part, Component::NonTSPseudoClass(_) | Component::Has(_)));

    let mut rebased = vec![Component::Scope];
    if !on_page
        .iter()
        .all(|part| is_page(part) || part.is_combinator())
    {
        rebased.push(Component::Is([inside(on_page)].into()));
    }
    Some([&rebased, &on_slot, tail].concat().into())
}

/// For `[dir=rtl] .x`, the selector that matches when the attribute is on the root or above it.
fn theme_test_on_root<'i>(selector: &Selector<'i>) -> Option<Selector<'i>> {
    let parts = in_written_order(selector);
    let (test, tail) = parts.split_at(compound_end(&parts, 0));
    if test.is_empty() || !test.iter().all(is_page_attribute) {
        return None;
    }
    let root = [
        // `:where` keeps the specificity that the author wrote.
        Component::Where([Component::Scope.into()].into()),
        Component::Is([test.to_vec().into(), inside(test.to_vec())].into()),
    ];
    Some([&root, tail].concat().into())
}

/// `ancestor *`
fn inside(mut ancestor: Vec<Component>) -> Selector {
    ancestor.push(Component::Combinator(Combinator::Descendant));
    ancestor.push(Component::ExplicitUniversalType);
    ancestor.into()
}

/// lightningcss stores compounds from right to left, but the parts of each from left to right.
fn in_written_order<'i>(selector: &Selector<'i>) -> Vec<Component<'i>> {
    let stored = selector.iter_raw_match_order().as_slice();
    let runs = stored.chunk_by(|a, b| !a.is_combinator() && !b.is_combinator());
    runs.rev().flatten().cloned().collect()
}

fn compound_end(parts: &[Component], start: usize) -> usize {
    start
        + parts[start..]
            .iter()
            .take_while(|part| !part.is_combinator())
            .count()
}

fn is_html(part: &Component) -> bool {
    matches!(part, Component::Root) || is_element(part, "html")
}

fn is_element(part: &Component, tag: &str) -> bool {
    matches!(part, Component::LocalName(name) if *name.lower_name.0 == *tag)
}

fn is_page_attribute(part: &Component) -> bool {
    matches!(part, Component::AttributeInNoNamespace { local_name, .. }
        | Component::AttributeInNoNamespaceExists { local_name, .. }
        if PAGE_ATTRIBUTES.contains(&&*local_name.0))
}
