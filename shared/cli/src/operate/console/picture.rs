//! Who mounts whom, and who shares which slice, each as two columns joined by lines.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use axum::extract::{Query, State};
use maud::{Markup, html};

use super::{
    App, Site,
    page::{Filter, Page, page},
};

/// More nodes than this that have the very same neighbours are drawn as one.
const MAX_ALIKE: usize = 6;
const MAX_ROWS: usize = 40;
const WIDTH: usize = 520;
const BOX_WIDTH: usize = 180;
const ROW: usize = 34;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Node {
    /// `shell`, `layout`, `remote`, `slice` or `message`.
    kind: &'static str,
    name: String,
    /// How many other nodes are merged into this one.
    others: usize,
}

type Edges = BTreeSet<[Node; 2]>;

pub(super) async fn map(State(app): State<Arc<App>>, Query(filter): Query<Filter>) -> Page {
    let site = app.site().await?;
    Ok(page(
        "Map",
        "/map",
        html! { (filter.form()) (pictures(&site, |it| filter.admits(it))) },
    ))
}

/// Draws the lines that start or end at a node for whose name `is_wanted` is true.
pub(super) fn pictures(site: &Site, is_wanted: impl Fn(&str) -> bool) -> Markup {
    let (mut mounts, mut shares) = edges(site);
    let touches = |edge: &[Node; 2]| edge.iter().any(|it| is_wanted(&it.name));
    mounts.retain(touches);
    // Other users of the same slices are drawn too.
    let used = BTreeSet::from_iter(
        shares
            .iter()
            .filter(|it| touches(it))
            .map(|[_, it]| it.clone()),
    );
    shares.retain(|[_, shared]| used.contains(shared));
    html! {
        .pictures {
            (picture("Who mounts whom", mounts))
            (picture("Who shares which slice or message", shares))
        }
    }
}

fn edges(Site { lineup, fleet, .. }: &Site) -> (Edges, Edges) {
    let node = |kind, name: &str| Node {
        kind,
        name: name.to_owned(),
        others: 0,
    };
    let of_shells = fleet.builds.iter().flat_map(|(name, builds)| {
        builds
            .iter()
            .map(|it| (node("shell", name), &it.consumes, &it.slices, &it.messages))
    });
    let of_remotes = lineup.manifests.values().map(|manifest| {
        let it = &manifest.description;
        (
            node("remote", manifest.name()),
            &it.consumes,
            &it.slices,
            &it.messages,
        )
    });
    let (mut mounts, mut shares) = (Edges::new(), Edges::new());
    for (owner, consumes, slices, messages) in of_shells.chain(of_remotes) {
        mounts.extend(
            consumes
                .iter()
                .map(|it| [owner.clone(), node("remote", &it.name)]),
        );
        let shared = slices
            .iter()
            .map(|it| &it.declaration)
            .filter(|it| !it.private);
        shares.extend(shared.map(|it| [owner.clone(), node("slice", &it.slice)]));
        shares.extend(
            messages
                .iter()
                .map(|it| [owner.clone(), node("message", &it.name)]),
        );
    }
    for (name, layout) in &lineup.revision.layouts {
        let placed = layout.areas.iter().flat_map(|it| &it.remotes);
        mounts.extend(placed.map(|it| [node("layout", name), node("remote", &it.name)]));
    }
    (mounts, shares)
}

/// For each node on one side, its neighbours on the other.
fn neighbours(edges: &Edges, side: usize) -> BTreeMap<&Node, Vec<&Node>> {
    let mut all = BTreeMap::<_, Vec<_>>::new();
    for edge in edges {
        all.entry(&edge[side]).or_default().push(&edge[1 - side]);
    }
    all
}

fn merge_alike(edges: Edges, side: usize) -> Edges {
    let mut groups = BTreeMap::<_, Vec<&Node>>::new();
    for (node, joined) in neighbours(&edges, side) {
        groups.entry((node.kind, joined)).or_default().push(node);
    }
    let mut merged = Edges::new();
    for ((_, joined), nodes) in groups {
        let drawn = match nodes.len() {
            ..=MAX_ALIKE => Vec::from_iter(nodes.into_iter().cloned()),
            count => vec![Node {
                others: count - 1,
                ..nodes[0].clone()
            }],
        };
        for (node, other) in drawn
            .iter()
            .flat_map(|it| joined.iter().map(move |other| (it, *other)))
        {
            let mut edge = [node.clone(), other.clone()];
            edge.rotate_left(side);
            merged.insert(edge);
        }
    }
    merged
}

fn picture(title: &str, edges: Edges) -> Markup {
    let edges = merge_alike(merge_alike(edges, 0), 1);
    let [from, to] = [0, 1].map(|side| neighbours(&edges, side));
    let mut left = Vec::from_iter(from.keys().copied());
    left.sort_by_key(|it| std::cmp::Reverse(from[it].len()));
    left.truncate(MAX_ROWS);
    // Each node is placed near the middle of its neighbours, so that fewer lines cross.
    let middle = |node: &Node| {
        let rows = Vec::from_iter(
            to[node]
                .iter()
                .filter_map(|it| left.iter().position(|row| row == it)),
        );
        (rows.iter().sum::<usize>() * 100).checked_div(rows.len())
    };
    let mut right = Vec::from_iter(to.keys().copied().filter(|it| middle(it).is_some()));
    right.sort_by_cached_key(|it| middle(it));
    right.truncate(MAX_ROWS);

    let height = left.len().max(right.len()) * ROW;
    let y = |column: &[&Node], node: &Node| {
        let row = column.iter().position(|it| *it == node)?;
        Some(height * (2 * row + 1) / (2 * column.len()))
    };
    let (start, end, bend) = (BOX_WIDTH, WIDTH - BOX_WIDTH, WIDTH / 2);
    let line = |a, b| {
        Some(format!(
            "M{start} {0}C{bend} {0} {bend} {1} {end} {1}",
            y(&left, a)?,
            y(&right, b)?
        ))
    };
    let hidden = from.len() + to.len() - left.len() - right.len();
    html! {
        section {
            h2 { (title) }
            .card {
                @if edges.is_empty() { p.empty { "None." } } @else {
                    svg viewBox={ "0 0 " (WIDTH) " " (height) } role="group" aria-label=(title) {
                        @for node in &left {
                            g.source {
                                @for it in from[node].iter().filter_map(|it| line(node, it)) { path d=(it) {} }
                                (shape(node, 0, y(&left, node).unwrap_or(0), &from[node]))
                            }
                        }
                        @for node in &right { (shape(node, end, y(&right, node).unwrap_or(0), &to[node])) }
                    }
                }
            }
            @if hidden > 0 { p.muted { (hidden) " more are not drawn. Filter by name, or open a remote." } }
        }
    }
}

fn shape(node: &Node, x: usize, y: usize, joined: &[&Node]) -> Markup {
    let label = |node: &Node| match node.others {
        0 => node.name.clone(),
        others => format!("{:.8} + {others} more", node.name),
    };
    let href = match node.kind {
        "remote" if node.others == 0 => format!("/remotes/{}", node.name),
        "layout" => "/routes".to_owned(),
        _ => format!("/map?q={}", node.name),
    };
    let joined = Vec::from_iter(joined.iter().map(|it| label(it))).join(", ");
    html! {
        a class=(node.kind) href=(href) {
            title { (node.kind) " " (label(node)) ", joined to " (joined) }
            rect x=(x + 1) y=(y - 13) width=(BOX_WIDTH - 2) height="26" rx="6" {}
            text x=(x + 10) y=(y + 4) { (format!("{:.19}", label(node))) }
            @if node.kind != "remote" { text.kind x=(x + BOX_WIDTH - 9) y=(y + 4) { (node.kind) } }
        }
    }
}
