//! One revision's releases, and which of them a visitor gets.

use std::{
    borrow::Cow,
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use leptos_inlay_protocol::{Name, fingerprint, markup::Pin};
use leptos_inlay_registry::{Choices, Host, Lineup, Problem, Published, Revision};

use super::{Previewed, watched::Watched};
use crate::renderers::{Failure, Remote};

/// One revision, ready to serve. A request keeps the one that it began with.
#[derive(Clone, Default)]
pub(crate) struct Site {
    /// Where a release did not load, this has what is served in its place.
    pub(super) lineup: Lineup,
    /// Why those releases did not load.
    pub(super) problems: Vec<Problem>,
    pub(super) choices: Choices,
    pub(super) code: Code,
    /// By release id.
    pub(super) remotes: BTreeMap<String, Arc<Remote>>,
    /// The remotes that have routes or public files. Most have neither.
    pub(super) with_paths: BTreeSet<Name>,
    pub(crate) watched: Watched,
    pub(crate) preview: Option<Previewed>,
}

impl Site {
    pub(crate) fn revision(&self) -> &Revision {
        &self.lineup.revision
    }

    /// The [mark](Previewed::mark) of its preview, or an empty text for the live site.
    pub(crate) fn mark(&self) -> &str {
        self.preview.as_ref().map_or("", |it| &it.mark)
    }

    /// Every release that someone may get, by name and then the newest first.
    pub(crate) fn remotes(&self) -> Vec<&Arc<Remote>> {
        let published = self
            .revision()
            .remotes
            .iter()
            .filter(|(name, _)| !self.watched.has(name));
        let published = published
            .flat_map(|(_, it)| it.releases())
            .filter_map(|it| self.remotes.get(&it.id));
        let mut all = Vec::from_iter(published.chain(self.watched.up.values()));
        all.sort_by_key(|remote| &remote.browser.name);
        all
    }

    /// The release with this id, if it is one of `name` that is being served.
    pub(crate) fn release(&self, name: &str, id: &str) -> Option<&Arc<Remote>> {
        let published = self
            .remotes
            .get(id)
            .filter(|remote| *remote.browser.name == *name);
        self.watched.up.get(name).or(published)
    }

    /// The release of `name` with this version, if it is being served.
    pub(crate) fn version(&self, name: &str, version: &str) -> Option<&Arc<Remote>> {
        let releases = self.revision().remotes.get(name)?.releases();
        let mut remotes = releases.filter_map(|it| self.remotes.get(&it.id));
        remotes.find(|it| it.browser.version == version)
    }

    pub(crate) fn has_canary(&self) -> bool {
        self.revision()
            .remotes
            .values()
            .any(|it| it.canary.is_some())
    }

    /// The site as the visitor with this cookie gets it. Without one, that is with no canary.
    pub(crate) fn view(self: Arc<Self>, visitor: Option<&str>) -> View {
        let on_canary = self.revision().remotes.iter().filter(|(name, deployment)| {
            let both = deployment.canary.as_ref().zip(visitor);
            both.is_some_and(|(canary, visitor)| canary.includes(name, visitor))
        });
        View {
            canaries: on_canary.map(|(name, _)| name.clone()).collect(),
            site: self,
        }
    }
}

/// Fingerprints of the code that a revision has browsers run. Most revisions change none of it for
/// most visitors, such as one that adds a preview, a rule or a layout, or widens a canary.
#[derive(Clone, Default)]
pub(super) struct Code {
    /// Of the shared libraries and the layouts' scripts.
    shared: String,
    /// Of all that a visitor on no canary gets.
    usual: String,
}

impl Code {
    pub(super) fn of(revision: &Revision) -> Self {
        let scripts = revision.layouts.values().flat_map(|layout| &layout.scripts);
        let scripts = BTreeSet::from_iter(scripts.map(|link| format!("{link:?}")));
        let mut shared = revision.vendors.fingerprint();
        shared.extend(scripts);
        let shared = fingerprint(shared.as_bytes());
        Self {
            usual: with_releases(&shared, revision, &[]),
            shared,
        }
    }
}

/// The fingerprint of `shared`, and of the releases for a visitor on `canaries`.
fn with_releases(shared: &str, revision: &Revision, canaries: &[Name]) -> String {
    let mut all = shared.to_owned();
    for (name, deployment) in &revision.remotes {
        let offered = deployment.offered(canaries.contains(name));
        all.extend(offered.into_iter().map(|release| &*release.id));
    }
    fingerprint(all.as_bytes())
}

/// A [`Site`], for one visitor.
#[derive(Clone)]
pub(crate) struct View {
    pub(crate) site: Arc<Site>,
    pub(crate) canaries: Vec<Name>,
}

impl View {
    /// The release that `host` gets: of the major that it asks for, or else the newest that fits.
    pub(crate) fn remote(
        &self,
        host: &Host,
        name: &str,
        major: Option<&str>,
    ) -> Result<&Arc<Remote>, Failure> {
        let Site {
            watched, remotes, ..
        } = &*self.site;
        if let Some(cause) = watched.down.get(name) {
            return Err(Failure::Broken(cause.clone()));
        }
        if let Some(remote) = watched.up.get(name) {
            return Ok(remote);
        }
        let major = major.or_else(|| self.older(host, name));
        let release = pick(self.site.revision(), &self.canaries, name, major)?;
        remotes.get(&release.id).ok_or(Failure::Missing)
    }

    /// This visitor's release that has a route for `path`, which is percent-encoded.
    pub(crate) fn route_owner(&self, path: &str) -> Option<&Arc<Remote>> {
        self.with_paths()
            .find(|it| it.description.has_route_for(path))
    }

    /// This visitor's release that has a public file at `path`, and the name of that file.
    pub(crate) fn public_file(&self, path: &str) -> Option<(&Arc<Remote>, &str)> {
        let keeper = self.site.revision().contested.get(path);
        let files = self
            .with_paths()
            .filter_map(|it| Some((it, it.public.get(path)?.as_str())));
        files.min_by_key(|(remote, _)| keeper.is_some_and(|it| *it != remote.browser.name))
    }

    /// A remote's newest major comes first.
    fn with_paths(&self) -> impl Iterator<Item = &Arc<Remote>> {
        let Site {
            watched,
            remotes,
            with_paths,
            ..
        } = &*self.site;
        let published = with_paths.iter().filter(|name| !watched.has(name));
        let published = published.flat_map(|name| {
            let deployment = self.site.revision().remotes.get(name).into_iter();
            deployment.flat_map(|it| it.offered(self.canaries.contains(name)))
        });
        watched
            .up
            .values()
            .chain(published.filter_map(|it| remotes.get(&it.id)))
    }

    /// The version that `host` gets, unless that is the newest.
    pub(crate) fn older(&self, host: &Host, name: &str) -> Option<&str> {
        let on_canary = self.canaries.iter().any(|it| **it == *name);
        self.site.choices.version(host, name, on_canary)
    }

    /// The fingerprint of all the code that this visitor may be given.
    pub(crate) fn code(&self) -> Cow<'_, str> {
        let Code { shared, usual } = &self.site.code;
        if self.canaries.is_empty() {
            usual.into()
        } else {
            with_releases(shared, self.site.revision(), &self.canaries).into()
        }
    }

    pub(crate) fn pin(&self) -> Pin {
        Pin {
            revision: self.site.revision().number,
            canaries: self.canaries.clone(),
            preview: self.site.preview.as_ref().map(|it| it.mark.clone()),
            older: self.site.choices.for_browser(&self.canaries),
        }
    }
}

/// The release of this major, or else the newest, for a visitor on `canaries`.
pub(crate) fn pick<'a>(
    revision: &'a Revision,
    canaries: &[Name],
    name: &str,
    major: Option<&str>,
) -> Result<&'a Published, Failure> {
    let deployment = revision.remotes.get(name).ok_or(Failure::Missing)?;
    let mut offered = deployment
        .offered(canaries.iter().any(|it| **it == *name))
        .into_iter();
    let found = offered.find(|release| major.is_none_or(|major| release.is_of(major)));
    found.ok_or_else(|| Failure::NoSuchMajor(major.unwrap_or_default().to_owned()))
}
