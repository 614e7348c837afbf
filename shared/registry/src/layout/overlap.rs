//! Finds the routes that share a path with a given one, without trying every pair.

use std::collections::{BTreeMap, HashMap};

use leptos_inlay_protocol::Name;

use super::{Layouts, Route};

type Named<'a> = (&'a Name, &'a Route);

/// The routes of some layouts, grouped by shape. A site has many routes, and few shapes.
pub struct RouteIndex<'a>(Vec<Group<'a>>);

/// Routes that differ only in the texts of their literal segments, and in their parameters' names.
#[derive(Default)]
struct Group<'a> {
    routes: Vec<Named<'a>>,
    /// For some positions, the routes by their texts there. Each table is made when it is first needed.
    tables: HashMap<Vec<usize>, HashMap<Vec<&'a str>, Vec<Named<'a>>>>,
}

impl<'a> RouteIndex<'a> {
    /// Layouts without a route are left out.
    pub fn new(layouts: &'a Layouts) -> Self {
        let mut groups = BTreeMap::<_, Group<'_>>::new();
        for (name, layout) in layouts {
            if let Some(route) = &layout.route {
                let literals = Vec::from_iter(route.literals().iter().map(Option::is_some));
                let group = groups.entry((literals, route.is_prefix())).or_default();
                group.routes.push((name, route));
            }
        }
        Self(groups.into_values().collect())
    }

    /// The layouts whose routes match a path that `route` matches too.
    pub fn overlapping(&mut self, route: &'a Route) -> Vec<Named<'a>> {
        let (own, mut found) = (route.literals(), Vec::new());
        for Group { routes, tables } in &mut self.0 {
            let (_, sample) = routes[0];
            if !route.agrees_in_length(sample) {
                continue;
            }
            let pairs = own.iter().zip(sample.literals()).enumerate();
            let shared = pairs.filter(|(_, (own, theirs))| own.is_some() && theirs.is_some());
            let positions = Vec::from_iter(shared.map(|(at, _)| at));
            let texts = |route: &'a Route| {
                let literals = route.literals();
                Vec::from_iter(positions.iter().filter_map(|at| literals[*at]))
            };
            let table = tables.entry(positions.clone()).or_insert_with(|| {
                let mut table = HashMap::<_, Vec<_>>::new();
                for named in &*routes {
                    table.entry(texts(named.1)).or_default().push(*named);
                }
                table
            });
            found.extend(table.get(&texts(route)).into_iter().flatten());
        }
        found
    }
}

#[cfg(test)]
mod tests {
    use super::{Layouts, Route, RouteIndex};
    use crate::layout::Layout;

    #[test]
    fn the_index_finds_just_what_trying_every_pair_does() {
        let mut texts = vec![String::new()];
        for at in 0..3 {
            let parts = ["a", "b", &format!("{{p{at}}}"), "{*rest}"];
            let last = texts.iter().filter(|it| it.matches('/').count() == at);
            let longer = last.flat_map(|text| parts.map(|part| format!("{text}/{part}")));
            texts.extend(Vec::from_iter(longer));
        }
        texts[0].push('/');
        let routes: Vec<Route> = texts.iter().filter_map(|it| it.parse().ok()).collect();
        let layouts = Layouts::from_iter(routes.iter().enumerate().map(|(at, route)| {
            let layout = Layout {
                route: Some(route.clone()),
                ..Layout::default()
            };
            (format!("page-{at}").parse().unwrap(), layout)
        }));
        let mut index = RouteIndex::new(&layouts);
        for a in &routes {
            let overlapping = index.overlapping(a);
            for b in &routes {
                let is_found = overlapping.iter().any(|(_, found)| *found == b);
                assert_eq!(is_found, a.overlaps(b), "{a} with {b}");
            }
        }
    }
}
