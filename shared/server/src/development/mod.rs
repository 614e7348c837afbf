//! What only a development shell has: remotes from workbenches, live reload and the inspector.

mod routes;

use std::{collections::BTreeMap, env, sync::Arc, time::SystemTime};

use futures::future::join_all;
use leptos_inlay_protocol::{Name, PROTOCOL, fingerprint, service::Offer};

pub(crate) use self::routes::{SHEET, router};
use crate::{
    Error, Settings, Shell, assets,
    error::{Cause, Failure},
    service::Service,
    site::{Remote, Site},
};

pub(crate) struct Development {
    workbenches: BTreeMap<Name, Service>,
    /// The port of the cargo-leptos that watches the shell itself.
    reload_port: Option<u16>,
    started: SystemTime,
}

/// What the workbenches said when a request began.
#[derive(Clone, Default)]
pub(crate) struct Watched {
    pub(crate) up: BTreeMap<Name, Arc<Remote>>,
    /// Why each that cannot be used cannot.
    pub(crate) down: BTreeMap<Name, String>,
    reload_ports: Vec<u16>,
}

impl Watched {
    pub(crate) fn has(&self, name: &Name) -> bool {
        self.up.contains_key(name) || self.down.contains_key(name)
    }
}

impl Development {
    /// `None` unless the settings ask for it.
    pub(crate) fn new(settings: &Settings) -> Result<Option<Self>, Error> {
        if !settings.is_development() {
            return Ok(None);
        }
        tracing::warn!("development mode is on: every visitor sees errors in full");
        let mut workbenches = BTreeMap::new();
        for (name, url) in &settings.watch {
            let wrong = |cause| Cause::Watch {
                name: name.clone(),
                cause,
            };
            let remote = name.parse().map_err(|error| wrong(format!("{error}")))?;
            workbenches.insert(remote, Service::of_workbench(url.clone(), &settings.limits));
        }
        let reload_port = env::var_os("LEPTOS_WATCH")
            .and_then(|_| env::var("LEPTOS_RELOAD_PORT").ok()?.parse().ok());
        Ok(Some(Self {
            workbenches,
            reload_port,
            started: SystemTime::now(),
        }))
    }

    /// `published`, with each watched remote as its workbench has it now.
    pub(crate) async fn site(&self, published: &Site, shell: &Shell) -> Arc<Site> {
        let mut site = published.clone();
        let offers = self
            .workbenches
            .iter()
            .map(|(name, service)| offer(name, service));
        for ((name, service), offer) in self.workbenches.iter().zip(join_all(offers).await) {
            match offer {
                Ok(mut offer) => {
                    offer.release.calls = shell.urls.calls(name, "watched");
                    site.watched.reload_ports.extend(offer.reload_port);
                    let remote =
                        Remote::of_workbench(offer, service.clone(), &shell.settings.limits);
                    site.watched.up.insert(name.clone(), Arc::new(remote));
                }
                // The published release would pass for the team's work in progress.
                Err(failure) => {
                    site.watched.down.insert(name.clone(), failure.to_string());
                }
            }
        }
        Arc::new(site)
    }

    /// The tags that give a page of `site` the inspector and live reload.
    pub(crate) fn tags(&self, settings: &Settings, site: &Site, nonce: &str) -> String {
        format!(
            "<meta name=inlay-reload content='{}'><script type=module nonce='{nonce}' src={}></script>",
            self.reload_line(settings, site),
            routes::INSPECTOR,
        )
    }

    /// What `reload.ts` follows: a stamp of all that a page is made from, and cargo-leptos's ports.
    fn reload_line(&self, settings: &Settings, site: &Site) -> String {
        let sheet = assets::own_styles(settings).map(|styles| styles.css);
        let remotes = Vec::from_iter(site.remotes().into_iter().map(|remote| &remote.id));
        let state = (
            self.started,
            site.revision().number,
            remotes,
            &site.watched.down,
            sheet,
        );
        let ports = self.reload_port.iter().chain(&site.watched.reload_ports);
        let stamp = fingerprint(format!("{state:?}").as_bytes());
        ports.fold(stamp, |line, port| format!("{line} {port}"))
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
