//! Pages as data: which remotes stand where, at which routes.

mod cache_control;
mod overlap;
mod structure;

use std::collections::BTreeMap;

use leptos_inlay_protocol::{Name, render::Role};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

pub use cache_control::CacheControl;
pub use leptos_inlay_protocol::{InvalidRoute, Route};
pub use overlap::RouteIndex;
pub use structure::{Fault, Key, check};

/// The name under which the files of layouts are stored and served, as a remote's are.
pub fn assets_owner() -> Name {
    "layouts".parse().expect("it is a valid name")
}

/// How many layouts a page may be made of. A shell renders each inside its parent, by recursion.
const MAX_DEPTH: usize = 32;

/// A revision's layouts, by name.
pub type Layouts = BTreeMap<Name, Layout>;

/// A page, or the part that several pages share.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Layout {
    /// The paths that it answers. Without one, it is only a parent.
    pub route: Option<Route>,
    /// The layout that it stands in.
    pub parent: Option<Parent>,
    /// The page's title, unless a child or the primary remote gives one.
    pub title: Option<String>,
    /// How its pages may be cached, unless a child says. A shell that ignores it lets none be shared.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cache_control: Option<CacheControl>,
    /// Its areas, in the order of the document.
    pub areas: Vec<Area>,
    /// More stylesheets for the page.
    pub sheets: Vec<Link>,
    /// More module scripts for the page.
    pub scripts: Vec<Link>,
    /// Whose it is, if it has no route to say that.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub team: Option<Name>,
}

/// Where a layout stands in another.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Parent {
    /// The other layout.
    pub layout: Name,
    /// The area that this one fills, after that area's own remotes.
    pub area: Name,
}

/// A named place in a layout.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Area {
    /// What children and stylesheets call it.
    pub name: Name,
    /// Its remotes, in rank order.
    pub remotes: Vec<Placement>,
}

/// A remote in an area.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Placement {
    /// The remote's name.
    pub name: Name,
    /// The props that are the same for every request.
    pub props: Map<String, Value>,
    /// The props that come from the URL, by their names.
    pub params: BTreeMap<String, Param>,
    /// What the remote means to the page.
    pub role: Role,
    /// When the browser fetches its code.
    pub load: Load,
    /// The text to show if it fails.
    pub fallback: String,
    /// The text to show while it is on its way.
    pub loading: String,
    /// `fallback` in other languages. A shell that ignores them shows that.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub fallback_in: Translations,
    /// The same for `loading`.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub loading_in: Translations,
}

/// Texts by language tag, in lower case.
pub type Translations = BTreeMap<String, String>;

/// The text for a language, or else for the nearest that it is a variety of, as `fr-CA` is of `fr`.
pub fn translation<'a>(texts: &'a Translations, language: &str) -> Option<&'a String> {
    let mut tags = std::iter::successors(Some(language), |tag| Some(tag.rsplit_once('-')?.0));
    tags.find_map(|tag| texts.get(&tag.to_ascii_lowercase()))
}

/// When the browser fetches a remote's code.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[allow(
    missing_docs,
    reason = "these are the variants of `leptos_inlay::Load`"
)]
pub enum Load {
    #[default]
    Eager,
    Idle,
    Visible,
    Interaction,
}

/// A prop that comes from the URL.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Param {
    /// The part of the URL.
    pub source: UrlPart,
    /// Whether the contract takes it as text. If not, it is a number or a boolean.
    pub is_text: bool,
}

/// A part of a URL.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum UrlPart {
    /// The whole path.
    Path,
    /// A parameter of the route.
    Route(String),
    /// A parameter of the query.
    Query(String),
}

/// A stylesheet or a script of a layout.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Link {
    /// A file that is served from elsewhere.
    Url(String),
    /// A file in the registry.
    Stored {
        /// Its name.
        file: String,
        /// The names of the files that it refers to.
        assets: Vec<String>,
    },
}

/// The layout for a path, with its route's parameters as they stand in the URL.
pub fn find<'a, 'p>(
    layouts: &'a Layouts,
    path: &'p str,
) -> Option<(&'a Name, BTreeMap<&'a str, &'p str>)> {
    let routes = layouts
        .iter()
        .filter_map(|(name, layout)| Some((name, layout.route.as_ref()?)));
    let matches = routes.filter_map(|(name, route)| Some((name, route, route.matches(path)?)));
    let best = matches.reduce(|best, other| {
        if other.1.is_within(best.1) {
            other
        } else {
            best
        }
    })?;
    Some((best.0, best.2))
}

/// A layout, and then each of its ancestors once, as far as [`check`] allows them.
pub fn lineage<'a>(layouts: &'a Layouts, name: &Name) -> Vec<(&'a Name, &'a Layout)> {
    let mut lineage: Vec<(&Name, &Layout)> = Vec::new();
    let mut next = layouts.get_key_value(name);
    while let Some(found) = next.filter(|(name, _)| lineage.iter().all(|(seen, _)| seen != name)) {
        lineage.push(found);
        if lineage.len() == MAX_DEPTH {
            break;
        }
        next = found
            .1
            .parent
            .as_ref()
            .and_then(|parent| layouts.get_key_value(&parent.layout));
    }
    lineage
}
