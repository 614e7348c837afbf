//! Finds the line of a file at which its layouts do not fit with each other, or with the stored ones.

use leptos_inlay_registry::layout::{self, Fault, Key, Layouts};

use super::{Mistake, file::Document};

/// The stored layouts were sound, so every fault involves one that the file names.
pub(super) fn check(layouts: &Layouts, document: &Document) -> Result<(), Mistake> {
    layout::check(layouts).map_err(
        |Fault {
             layouts,
             key,
             cause,
         }| {
            let span = layouts.iter().find_map(|name| {
                let removed = document.remove.iter().find(|it| it.get_ref() == name);
                let written = document.layouts.iter().find(|it| it.name.get_ref() == name);
                removed.map(|name| name.span()).or(written.map(|layout| {
                    let span = match key {
                        Key::Parent => layout.parent.as_ref().map(|parent| parent.span()),
                        Key::Route => layout.route.as_ref().map(|route| route.span()),
                    };
                    span.unwrap_or(layout.name.span())
                }))
            });
            Mistake(span.unwrap_or_default().start, cause)
        },
    )
}
