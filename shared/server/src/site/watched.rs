//! The remotes that a development shell takes from running workbenches.

use std::{collections::BTreeMap, sync::Arc};

use futures::future::join_all;
use leptos_inlay_protocol::{Name, PROTOCOL, Runs, service::Offer};

use crate::{
    error::Cause,
    renderers::{Failure, Remote, Renderer, Service},
    settings::{Limits, Settings, Urls},
};

pub(crate) struct Workbenches(BTreeMap<Name, Service>);

/// What the workbenches said when a request began.
#[derive(Clone, Default)]
pub(crate) struct Watched {
    pub(super) up: BTreeMap<Name, Arc<Remote>>,
    /// The others, each with the cause.
    pub(crate) down: BTreeMap<Name, String>,
    pub(crate) reload_ports: Vec<u16>,
    /// Why each of those that are up is out of date.
    pub(crate) outdated: Vec<String>,
}

impl Watched {
    pub(crate) fn has(&self, name: &Name) -> bool {
        self.up.contains_key(name) || self.down.contains_key(name)
    }
}

impl Workbenches {
    pub(super) fn new(settings: &Settings) -> Result<Self, Cause> {
        let workbenches = settings.watch.iter().map(|(name, url)| {
            let remote = name.parse().map_err(|error| Cause::Watch {
                name: name.clone(),
                cause: format!("{error}"),
            })?;
            Ok((remote, Service::of_workbench(url.clone(), &settings.limits)))
        });
        workbenches.collect::<Result<_, _>>().map(Self)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn get(&self, name: &str) -> Option<(&Name, &Service)> {
        self.0.get_key_value(name)
    }

    pub(super) async fn ask(&self, urls: &Urls, limits: &Limits) -> Watched {
        let mut watched = Watched::default();
        let offers = self.0.iter().map(|(name, service)| offer(name, service));
        for ((name, service), offer) in self.0.iter().zip(join_all(offers).await) {
            match offer {
                Ok(Offer {
                    stamp,
                    description,
                    mut release,
                    public,
                    runs,
                    reload_port,
                    outdated,
                }) => {
                    release.calls = urls.calls(name, "watched");
                    let renderer =
                        (runs != Runs::Browser).then(|| Renderer::Service(service.clone()));
                    let public = public
                        .into_iter()
                        .map(|path| (path.clone(), path))
                        .collect();
                    let remote =
                        Remote::new(stamp, description, release, None, public, renderer, limits);
                    watched.up.insert(name.clone(), Arc::new(remote));
                    watched.reload_ports.extend(reload_port);
                    watched.outdated.extend(outdated);
                }
                // The published release would pass for the team's work in progress.
                Err(failure) => drop(watched.down.insert(name.clone(), failure.to_string())),
            }
        }
        watched
    }
}

async fn offer(name: &Name, service: &Service) -> Result<Offer, Failure> {
    let offer = service.offer().await?;
    let (offered, protocol) = (&offer.release.name, offer.description.protocol);
    if offered != name {
        return Err(service.failure(format!(
            "has `{offered}`: give the address of the one that has `{name}`"
        )));
    }
    if protocol != PROTOCOL {
        return Err(service.failure(format!(
            "speaks protocol {protocol}, and this shell speaks {PROTOCOL}: upgrade the older"
        )));
    }
    Ok(offer)
}
