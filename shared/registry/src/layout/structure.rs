//! Checks that a revision's layouts fit together.

use leptos_inlay_protocol::{Name, render::Role};

use super::{Layout, Layouts, MAX_DEPTH, RouteIndex, UrlPart, lineage};

/// Why some layouts do not.
#[derive(Debug)]
pub struct Fault {
    /// The layouts that are involved.
    pub layouts: Vec<Name>,
    /// Where in them it lies.
    pub key: Key,
    /// The cause and its remedy.
    pub cause: String,
}

/// A key of a layout.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs, reason = "these are fields of `Layout`")]
pub enum Key {
    Parent,
    Route,
}

/// Refuses a parent that is missing, routes that are ambiguous, and a page that cannot be composed.
pub fn check(layouts: &Layouts) -> Result<(), Fault> {
    let checker = Checker(layouts);
    for (name, layout) in layouts {
        checker.parent(name, layout)?;
    }
    let mut routes = RouteIndex::new(layouts);
    layouts
        .iter()
        .try_for_each(|(name, layout)| checker.page(name, layout, &mut routes))
}

impl Fault {
    fn new<'a>(layouts: impl IntoIterator<Item = &'a Name>, key: Key, cause: String) -> Self {
        let layouts = layouts.into_iter().cloned().collect();
        Self {
            layouts,
            key,
            cause,
        }
    }
}

fn listed(names: impl IntoIterator<Item = impl std::fmt::Display>) -> String {
    let names = Vec::from_iter(names.into_iter().map(|name| format!("`{name}`")));
    match names.is_empty() {
        true => "none".to_owned(),
        false => names.join(", "),
    }
}

struct Checker<'a>(&'a Layouts);

impl Checker<'_> {
    fn parent(&self, name: &Name, layout: &Layout) -> Result<(), Fault> {
        let Some(parent) = &layout.parent else {
            return Ok(());
        };
        let (of, area) = (&parent.layout, &parent.area);
        let cause = match self.0.get(of) {
            None => format!("`{name}` has the parent `{of}`, and there is no such layout"),
            Some(found) if found.areas.iter().all(|each| each.name != *area) => {
                let known = listed(found.areas.iter().map(|each| &each.name));
                format!("`{name}` fills the area `{area}` of `{of}`, whose areas are {known}")
            }
            Some(_) => {
                let ancestors =
                    Vec::from_iter(lineage(self.0, of).into_iter().map(|(name, _)| name));
                if ancestors.len() == MAX_DEPTH {
                    let cause = format!(
                        "`{name}` has {MAX_DEPTH} parents or more, one inside the other: take some away"
                    );
                    return Err(Fault::new(
                        [name].into_iter().chain(ancestors),
                        Key::Parent,
                        cause,
                    ));
                }
                if !ancestors.contains(&name) {
                    return Ok(());
                }
                let cause = format!(
                    "the parents of {} form a cycle: take one `parent` away",
                    listed(&ancestors)
                );
                return Err(Fault::new(ancestors, Key::Parent, cause));
            }
        };
        Err(Fault::new([name, of], Key::Parent, cause))
    }

    fn page<'l>(
        &self,
        name: &Name,
        layout: &'l Layout,
        routes: &mut RouteIndex<'l>,
    ) -> Result<(), Fault> {
        let Some(route) = &layout.route else {
            return Ok(());
        };
        for (other, theirs) in routes.overlapping(route) {
            if other != name && route.is_ambiguous_with(theirs) {
                let cause = format!(
                    "the routes {route} of `{name}` and {theirs} of `{other}` are ambiguous: \
                     a path can match both, and neither is narrower; change one"
                );
                return Err(Fault::new([other, name], Key::Route, cause));
            }
        }

        let lineage = lineage(self.0, name);
        let fault = |cause| {
            Err(Fault::new(
                lineage.iter().map(|(name, _)| *name),
                Key::Route,
                cause,
            ))
        };
        let remotes = || {
            lineage
                .iter()
                .flat_map(|(_, layout)| &layout.areas)
                .flat_map(|area| &area.remotes)
        };
        for param in remotes().flat_map(|remote| remote.params.values()) {
            if let UrlPart::Route(wanted) = &param.source
                && route.parameters().all(|found| found != wanted)
            {
                return fault(format!(
                    "a remote of `{name}` takes `path.{wanted}`, but {route} has no `{{{wanted}}}`"
                ));
            }
        }
        if remotes()
            .filter(|remote| remote.role == Role::Primary)
            .count()
            > 1
        {
            return fault(format!(
                "`{name}` has more than one primary remote, its parents' included: keep one"
            ));
        }
        Ok(())
    }
}
