//! Two shells that serve `faulty`, for a rollout to judge.

use serde_json::{Value, json};

use crate::harness::{Built, Configure, KEY, Server, Site, Visitors, slots_page};

/// The flags of a rollout that takes seconds.
pub(crate) const QUICK: &str = "--steps 25,50,100 --hold 2s --min-requests 20";

pub(crate) fn page_with(text: &str) -> String {
    slots_page(&[("faulty", json!({ "text": text, "looks": [] }))])
}

pub(crate) struct Replicas {
    pub(crate) shells: Vec<Server>,
    pub(crate) site: Site,
}

impl Replicas {
    pub(crate) fn start(site: Site) -> Self {
        site.publish([Built::faulty("0.1.0", "sound")]);
        let start = |_| {
            site.host()
                .with("METRICS_KEY", KEY)
                .with("REGISTRY_API", "true")
                .serve()
        };
        let shells = (0..2).map(start).collect();
        Self { shells, site }
    }

    /// One visitor in five has an input that a frail release panics on. An outcome is a status.
    pub(crate) fn visitors(&self) -> Visitors {
        let pages = ["fine", "fine", "fine", "fine", "!odd"].map(page_with);
        let at_each = |page| {
            self.shells
                .iter()
                .map(move |it| format!("{}{page}", it.url))
        };
        let urls = pages.iter().flat_map(at_each).collect();
        Visitors::start(6, urls, |page| match page.text.contains("</html>") {
            true => page.status.to_string(),
            false => "cut off".to_owned(),
        })
    }

    /// The command line of a rollout that reads both shells' metrics.
    pub(crate) fn rollout(&self, flags: &str) -> String {
        let shells = self.shells.iter().map(|it| format!(" --shell {}", it.url));
        format!("rollout faulty {flags}{}", String::from_iter(shells))
    }

    /// Publishes a canary that no visitor gets yet.
    pub(crate) fn publish_canary(&self, version: &str, temper: &str) {
        let release = self.site.folder_of(Built::faulty(version, temper));
        self.site.run(&format!("publish --canary 0 {release}"));
    }

    /// The live releases and the canary.
    pub(crate) fn deployment(&self) -> Value {
        self.site.run("list")["remotes"]["faulty"].take()
    }
}
