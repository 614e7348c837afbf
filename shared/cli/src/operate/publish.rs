//! Stores releases in a registry: for all visitors, as canaries, or as a preview.

use std::{collections::BTreeSet, time::Duration};

use leptos_inlay_registry::{PreviewLink, Registry, Release, Revision, major};
use serde::Serialize;

use super::{
    change::{ChangeArguments, Changed},
    delivery::Goal,
    secret::secret,
};
use crate::{
    build::release::Identity,
    error::Failure,
    support::progress::{self, Step},
};

/// Who gets the releases.
pub(crate) enum Audience {
    Everyone,
    /// This percentage of visitors.
    Canary(u8),
    /// The holders of a link, for this long.
    Preview(Duration),
}

#[derive(Serialize)]
pub(crate) struct Publication {
    #[serde(flatten)]
    change: Changed,
    releases: Vec<Identity>,
    #[serde(flatten)]
    pub(crate) link: Option<Link>,
}

#[derive(Serialize)]
pub(crate) struct Link {
    /// The preview's id.
    preview: String,
    pub(crate) url: String,
}

pub(crate) async fn publish(
    registry: &Registry,
    releases: &[Release],
    audience: Audience,
    arguments: &ChangeArguments,
) -> Result<Publication, Failure<Publication>> {
    let options = arguments.options();
    let names = BTreeSet::from_iter(releases.iter().map(|it| &**it.manifest.name()));
    let verb = if options.dry_run {
        "Checking"
    } else {
        "Publishing"
    };
    let step = Step::start(verb, Vec::from_iter(names).join(", "));
    let publication = |change, link| Publication {
        change,
        releases: releases.iter().map(Identity::of).collect(),
        link,
    };
    let canary = match audience {
        Audience::Everyone => None,
        Audience::Canary(percent) => Some(percent),
        Audience::Preview(lifetime) => {
            let (outcome, link) = registry
                .preview(releases, secret()?, lifetime, options)
                .await?;
            drop(step);
            let goal = Goal {
                is_preview: true,
                ..Goal::of(&outcome.revision, [])
            };
            let change = arguments.deliver(registry, &outcome, goal).await;
            if options.dry_run {
                return Failure::map(change, |change| publication(change, None));
            }
            for service in releases.iter().filter(|it| it.executable().is_some()) {
                let name = service.manifest.name();
                progress::warn(format!(
                    "a new build of `{name}` runs in this preview only if its runner has --previews"
                ));
            }
            let preview = link.id();
            let url = url_of(&link, registry).await;
            let lifetime = humantime::format_duration(lifetime);
            progress::done("Preview", format!("{preview}, for {lifetime}"));
            let link = Some(Link { preview, url });
            return Failure::map(change, |change| publication(change, link));
        }
    };
    let outcome = registry.publish(releases, canary, options).await?;
    drop(step);
    for release in releases {
        note_other_majors(release, &outcome.revision);
    }
    let goal = Goal {
        releases: releases.iter().map(Release::id).collect(),
        service_may_follow: true,
        ..Goal::of(&outcome.revision, [])
    };
    let change = arguments.deliver(registry, &outcome, goal).await;
    Failure::map(change, |change| publication(change, None))
}

/// The link under a shell's public URL, or as a bare path if no shell has registered one. The preview
/// has already begun, so a failure to read the shells is not an error.
async fn url_of(link: &PreviewLink, registry: &Registry) -> String {
    let shells = registry.fleet().await.unwrap_or_default().builds;
    let homes = BTreeSet::from_iter(shells.values().flatten().map(|it| it.home.as_str()));
    // A site's shells may have different base paths, and the one in use is known to work.
    let in_use = registry
        .location()
        .api()
        .unwrap_or_default()
        .trim_end_matches('/');
    let home = homes
        .iter()
        .find(|it| it.starts_with("http"))
        .or(homes.iter().rfind(|it| in_use.ends_with(**it)))
        .or(homes.first());
    format!(
        "{}/_inlay/preview/{link}",
        progress::inert(home.unwrap_or(&""))
    )
}

fn note_other_majors(release: &Release, revision: &Revision) {
    let (name, own) = (release.manifest.name(), &release.manifest.version);
    let live = revision
        .remotes
        .get(name)
        .into_iter()
        .flat_map(|it| &it.live);
    for other in live
        .map(|it| &it.version)
        .filter(|it| major(it) != major(own))
    {
        let (older, newer) = (own.min(other), own.max(other));
        progress::done(
            "Serving",
            format!("{name} {older} to the hosts that {newer} does not fit"),
        );
    }
}
