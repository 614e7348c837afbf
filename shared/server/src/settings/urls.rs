//! The URLs that pages are given.

use leptos_inlay_protocol::{Manifest, Name};

use super::Settings;

/// Where Inlay's routes are, below the base path.
pub(crate) const PREFIX: &str = "/_inlay";

#[derive(Clone)]
pub(crate) struct Urls {
    /// [`PREFIX`], with the base path.
    pub(crate) own: String,
    assets_origin: String,
}

impl Urls {
    pub(crate) fn new(settings: &Settings) -> Self {
        Self {
            own: format!("{}{PREFIX}", settings.base_path),
            assets_origin: settings.assets_origin.clone().unwrap_or_default(),
        }
    }

    /// The folder of a remote's files.
    pub(crate) fn assets(&self, name: &Name) -> String {
        format!("{}{}", self.assets_origin, self.assets_at_shell(name))
    }

    /// The folder of one release's files, which is past the CDN if they work only from the page's origin.
    pub(crate) fn assets_of(&self, release: &Manifest) -> String {
        match release.files.same_origin {
            true => self.assets_at_shell(release.name()),
            false => self.assets(release.name()),
        }
    }

    fn assets_at_shell(&self, name: &Name) -> String {
        format!("{}/assets/{name}", self.own)
    }

    /// The prefix of a release's server functions.
    pub(crate) fn calls(&self, name: &Name, id: &str) -> String {
        format!("{}/calls/{name}/{id}", self.own)
    }
}
