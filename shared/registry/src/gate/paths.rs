//! Who has which path of the site: remotes' routes, their public files, and layouts.

use std::collections::{BTreeMap, BTreeSet};

use leptos_inlay_protocol::{Manifest, Name, Route};

use super::{Break, Party};
use crate::Lineup;

/// The paths that two parties would both answer. A route may lie inside a wider layout, as a feed
/// does inside its app, since the narrower wins.
pub(super) fn overlaps(lineup: &Lineup) -> Vec<Break> {
    let has_paths =
        |it: &&Manifest| !it.description.routes.is_empty() || !it.files.public.is_empty();
    let releases = Vec::from_iter(lineup.manifests().filter(has_paths));
    let mut found = Vec::new();
    for release in &releases {
        let mut add = |other: Party, cause: String| {
            let remedy = "change one of the two, so that each path has one owner".to_owned();
            let own = Party::of_release(release);
            found.push(Break::new(
                &other,
                &own,
                "routes",
                String::new(),
                cause,
                remedy,
            ));
        };
        for (name, layout) in &lineup.revision.layouts {
            let Some(page) = &layout.route else { continue };
            let is_narrower = |route: &Route| route.is_within(page) && !page.is_within(route);
            let routes = release.description.routes.iter();
            for route in routes.filter(|it| it.overlaps(page) && !is_narrower(it)) {
                add(
                    Party::of("layout", name),
                    format!("its route {route} overlaps the page {page}"),
                );
            }
            if !release.files.public.is_empty()
                && release.files.public.contains_key(&page.to_string())
            {
                add(
                    Party::of("layout", name),
                    format!("its public file {page} would hide the page"),
                );
            }
        }
        for other in releases.iter().filter(|it| it.name() != release.name()) {
            for route in &release.description.routes {
                // Each pair of routes is met twice.
                let theirs = other
                    .description
                    .routes
                    .iter()
                    .filter(|_| other.name() < release.name());
                for theirs in theirs.filter(|it| it.overlaps(route)) {
                    add(
                        Party::of_release(other),
                        format!("its route {route} overlaps the route {theirs}"),
                    );
                }
                let mut files = other.files.public.keys();
                if let Some(path) =
                    files.find(|path| route.matches(&path.replace('%', "%25")).is_some())
                {
                    add(
                        Party::of_release(other),
                        format!("its route {route} would hide the public file {path}"),
                    );
                }
            }
        }
    }
    found
}

/// For each path, the remotes that have a public file there, with the names of those files.
fn claims(lineup: &Lineup) -> BTreeMap<&str, BTreeMap<&Name, BTreeSet<&str>>> {
    let mut claims = BTreeMap::<_, BTreeMap<_, BTreeSet<_>>>::new();
    for release in lineup.manifests() {
        for (path, file) in &release.files.public {
            let owners = claims.entry(path.as_str()).or_default();
            owners
                .entry(release.name())
                .or_default()
                .insert(file.as_str());
        }
    }
    claims
}

/// Where remotes have different files at one path, leaves it to the one that has been serving it.
/// Gives the warnings for what they share, if the change concerns one of them.
pub(crate) fn settle(before: &Lineup, after: &mut Lineup) -> Vec<String> {
    let is_changed =
        |name: &Name| before.revision.remotes.get(name) != after.revision.remotes.get(name);
    let listed = |names: &mut dyn Iterator<Item = &&Name>| {
        Vec::from_iter(names.map(|name| format!("`{name}`"))).join(" and ")
    };
    let earlier = claims(before);
    let mut contested = BTreeMap::new();
    let mut warnings = Vec::new();
    for (path, owners) in claims(after) {
        let files = BTreeSet::from_iter(owners.values());
        let (Some(first), 2..) = (owners.keys().next(), files.len()) else {
            continue;
        };
        let had_it = earlier
            .get(path)
            .into_iter()
            .flat_map(|it| it.keys().copied());
        let mut candidates = before
            .revision
            .contested
            .get(path)
            .into_iter()
            .chain(had_it);
        let keeper = candidates
            .find(|it| owners.contains_key(it))
            .unwrap_or(first);
        if owners.keys().any(|it| is_changed(it)) {
            warnings.push(format!(
                "{} have different public files at {path}, and only that of `{keeper}` is served: \
                 give each a path of its own",
                listed(&mut owners.keys())
            ));
        }
        contested.insert(path.to_owned(), keeper.clone());
    }

    // Remotes in the sandbox have good reason to share a cookie, such as the language's.
    let mut cookies = BTreeMap::<_, BTreeSet<_>>::new();
    for service in after.manifests().filter(|it| it.service.is_some()) {
        for cookie in &service.description.uses.cookies {
            cookies.entry(cookie).or_default().insert(service.name());
        }
    }
    cookies.retain(|_, owners| owners.len() > 1 && owners.iter().any(|it| is_changed(it)));
    warnings.extend(cookies.into_iter().map(|(cookie, owners)| {
        format!(
            "{} share the cookie `{cookie}`, so each reads and replaces the other's: if it holds a \
             session, give it another name in one of them",
            listed(&mut owners.iter())
        )
    }));
    after.revision.contested = contested;
    warnings
}
