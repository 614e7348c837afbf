//! Finds what a state of the registry would break. A change may add nothing to that.

pub mod props;
pub mod schema;

pub(crate) mod config;
mod messages;
pub(crate) mod paths;
mod slices;
mod vendors;

use std::{
    collections::{BTreeMap, BTreeSet},
    fmt,
};

use leptos_inlay_protocol::{ContractSpec, Manifest, Name, PREVIEWS};
use serde::Serialize;

use self::schema::{Difference, Kind, compare};
use crate::{
    Builds, Lineup, Shell,
    layout::{Layout, Placement},
};

/// Something that would stop working.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Break {
    /// Who would suffer, such as ``the shell `shop` ``.
    pub consumer: String,
    /// The release that it cannot work with, such as `` `cart` 1.3.0 ``.
    pub release: String,
    /// What the two exchange: `props`, `events`, `protocol`, `needs`, `vendors`, `routes`, `settings`, ``slice `NAME` `` or
    /// ``message `NAME` ``.
    pub part: String,
    /// The field, such as `lines[].price`. It is empty for the whole value.
    pub field: String,
    /// What is wrong with it.
    pub cause: String,
    /// What to do.
    pub remedy: String,
    /// The two parties without their versions. A break that is there already stops no release.
    #[serde(skip)]
    parties: (String, String),
}

impl Break {
    fn new(
        consumer: &Party,
        release: &Party,
        part: &str,
        field: String,
        cause: String,
        remedy: String,
    ) -> Self {
        Self {
            consumer: consumer.to_string(),
            release: release.to_string(),
            part: part.to_owned(),
            field,
            cause,
            remedy,
            parties: (consumer.name.clone(), release.name.clone()),
        }
    }

    /// What stays the same from one version of its parties to the next.
    fn identity(&self) -> [String; 5] {
        let (consumer, release) = &self.parties;
        [consumer, release, &self.part, &self.field, &self.cause].map(String::clone)
    }
}

impl fmt::Display for Break {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{} does not fit {}\n  {}",
            self.release, self.consumer, self.part
        )?;
        if !self.field.is_empty() {
            write!(f, ", field `{}`", self.field.escape_debug())?;
        }
        write!(f, ": {}\n  remedy: {}", self.cause, self.remedy)
    }
}

/// A shell, a release or a layout, as messages name it.
struct Party {
    name: String,
    version: String,
}

impl Party {
    fn of_release(manifest: &Manifest) -> Self {
        Self {
            name: format!("`{}`", manifest.name()),
            version: format!(" {}", manifest.version),
        }
    }

    fn of(kind: &str, name: &Name) -> Self {
        Self {
            name: format!("the {kind} `{name}`"),
            version: String::new(),
        }
    }
}

impl fmt::Display for Party {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.name, self.version)
    }
}

/// What a host was written against.
#[derive(Clone, Copy)]
pub(crate) enum Expectation<'a> {
    Contract(&'a ContractSpec),
    Placement(&'a Placement),
}

impl<'a> Expectation<'a> {
    pub(crate) fn remote(self) -> &'a Name {
        match self {
            Self::Contract(contract) => &contract.name,
            Self::Placement(placement) => &placement.name,
        }
    }

    /// Where `offered` falls short, in `props` or in `events`. A remote may know fields that its
    /// host does not, but not the other way round: those would be lost without a word.
    pub(crate) fn unmet(self, offered: &ContractSpec) -> Vec<(&'static str, Difference)> {
        let (props, events) = match self {
            Self::Placement(placement) => (props::of_placement(placement, offered), Vec::new()),
            Self::Contract(expected) => (
                compare(&expected.props.written, &offered.props.read),
                compare(&offered.events.written, &expected.events.read),
            ),
        };
        let props = props.into_iter().filter(|it| it.kind != Kind::Unwritten);
        let events = events.into_iter().filter(|it| it.kind != Kind::Unread);
        let props = props.map(|it| ("props", it));
        props.chain(events.map(|it| ("events", it))).collect()
    }
}

/// What is broken in `after`, and was not in `before`.
pub(crate) fn judge(before: &Lineup, after: &Lineup, builds: &Builds) -> Vec<Break> {
    let (mut new, mut seen) = (Vec::new(), BTreeSet::new());
    // One build of each shell at a time, or what is broken for one would excuse it for the other.
    for index in 0..builds.values().map(Vec::len).max().unwrap_or(1) {
        let shells = builds.iter();
        let shells = shells.filter_map(|(name, all)| Some((name.clone(), all.get(index)?.clone())));
        let found = added(before, after, &shells.collect()).into_iter();
        new.extend(found.filter(|it| seen.insert(it.identity())));
    }
    new
}

/// What would be broken in each preview that `after` adds. Its releases are judged as if published.
pub(crate) fn judge_previews(before: &Lineup, after: &Lineup, builds: &Builds) -> Vec<Break> {
    let mut found = Vec::new();
    let previews = after.revision.previews.iter();
    for (id, preview) in previews.filter(|(id, _)| !before.revision.previews.contains_key(*id)) {
        let shown = Lineup {
            revision: after.revision.previewing(preview),
            manifests: after.manifests.clone(),
        };
        found.extend(judge(before, &shown, builds));
        let this = Party {
            name: "the preview".to_owned(),
            version: format!(" {id}"),
        };
        for (name, all) in builds {
            if all.iter().any(|it| !it.capabilities.contains(PREVIEWS)) {
                let cause = "the shell's Inlay has no previews, so it would show the live site";
                let shell = Party::of("shell", name);
                found.push(Break::new(
                    &shell,
                    &this,
                    "needs",
                    String::new(),
                    cause.to_owned(),
                    upgrade(name),
                ));
            }
        }
    }
    found
}

fn upgrade(shell: &Name) -> String {
    format!(
        "upgrade that shell to a newer Inlay first; if its old build no longer runs, \
         run `cargo inlay retire --shell {shell}`"
    )
}

fn added(before: &Lineup, after: &Lineup, shells: &BTreeMap<Name, Shell>) -> Vec<Break> {
    let has_same_releases = |name: &Name| {
        let [old, new] = [before, after].map(|it| it.revision.remotes.get(name));
        [false, true].into_iter().all(|on_canary| {
            old.map(|it| it.offered(on_canary)) == new.map(|it| it.offered(on_canary))
        })
    };
    // A site may have thousands of layouts, and most changes touch few.
    let is_touched = |name: &Name, layout: &Layout| {
        let mut placed = layout.areas.iter().flat_map(|area| &area.remotes);
        before.revision.layouts.get(name) != after.revision.layouts.get(name)
            || !placed.all(|it| has_same_releases(&it.name))
    };
    let known = breaks(before, shells, is_touched);
    let known = BTreeSet::from_iter(known.iter().map(Break::identity));
    let mut new = breaks(after, shells, is_touched);
    new.extend(slices::left_behind(before, after, shells));
    new.retain(|it| !known.contains(&it.identity()));
    new
}

/// Of the layouts, only those for which `is_judged` is true are looked at.
pub(crate) fn breaks(
    lineup: &Lineup,
    shells: &BTreeMap<Name, Shell>,
    is_judged: impl Fn(&Name, &Layout) -> bool,
) -> Vec<Break> {
    let mut found = slices::clashes(lineup, shells);
    found.extend(messages::clashes(lineup, shells));
    found.extend(vendors::unlisted(lineup));
    found.extend(paths::overlaps(lineup));
    for (name, shell) in shells {
        let host = Party::of("shell", name);
        found.extend(
            lineup
                .manifests()
                .filter_map(|it| other_protocol(&host, shell, it)),
        );
        for release in lineup.manifests() {
            found.extend(unmet_needs(name, shell, release));
        }
        for contract in &shell.consumes {
            found.extend(unserved(lineup, &host, Expectation::Contract(contract)));
        }
    }
    for manifest in lineup.manifests() {
        let host = Party::of_release(manifest);
        for contract in &manifest.description.consumes {
            found.extend(unserved(lineup, &host, Expectation::Contract(contract)));
        }
    }
    let layouts = lineup.revision.layouts.iter();
    for (name, layout) in layouts.filter(|(name, layout)| is_judged(name, layout)) {
        let host = Party::of("layout", name);
        for placement in layout.areas.iter().flat_map(|area| &area.remotes) {
            found.extend(unserved(lineup, &host, Expectation::Placement(placement)));
        }
    }
    found
}

/// Why no release serves a host, for visitors outside a canary or inside it.
fn unserved(lineup: &Lineup, host: &Party, expected: Expectation<'_>) -> Vec<Break> {
    let mut found = Vec::new();
    let deployment = lineup.revision.remotes.get(expected.remote());
    let has_canary = deployment.is_some_and(|it| it.canary.is_some());
    for on_canary in [false].into_iter().chain(has_canary.then_some(true)) {
        let offered = lineup.offered(expected.remote(), on_canary).into_iter();
        let unmet = offered.map(|(_, it)| (it, expected.unmet(&it.description.contract)));
        let Some((nearest, unmet)) = unmet.min_by_key(|(_, unmet)| unmet.len()) else {
            continue;
        };
        let remedy = format!(
            "keep the field as {} has it, or publish the change as a new major version of `{}`, \
             which is served beside the old; a host that needs a newer contract goes out after its remote",
            host.name,
            nearest.name(),
        );
        found.extend(unmet.into_iter().map(|(part, it)| {
            Break::new(
                host,
                &Party::of_release(nearest),
                part,
                it.field,
                it.cause,
                remedy.clone(),
            )
        }));
    }
    found
}

fn other_protocol(host: &Party, shell: &Shell, release: &Manifest) -> Option<Break> {
    let (theirs, ours) = (release.description.protocol, shell.protocol);
    let older = if theirs < ours {
        "the remote"
    } else {
        "the shell"
    };
    let cause = format!("the remote speaks protocol {theirs}, and the shell protocol {ours}");
    let remedy = format!("build {older} with a newer Inlay");
    (theirs != ours).then(|| {
        Break::new(
            host,
            &Party::of_release(release),
            "protocol",
            String::new(),
            cause,
            remedy,
        )
    })
}

fn unmet_needs(name: &Name, shell: &Shell, release: &Manifest) -> Vec<Break> {
    let unmet = release.needs.difference(&shell.capabilities).map(|need| {
        Break::new(
            &Party::of("shell", name),
            &Party::of_release(release),
            "needs",
            String::new(),
            format!("the remote needs {need:?}, which the shell's Inlay lacks"),
            upgrade(name),
        )
    });
    unmet.collect()
}
