//! A shell with the `ordinary` fixture, wherever that runs.

use std::process::Command;

use super::{Built, Configure, Server, Site, service};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Host {
    Sandbox,
    Service,
}

impl Host {
    pub(crate) const BOTH: [Self; 2] = [Self::Sandbox, Self::Service];
}

pub(crate) struct Ordinary {
    pub(crate) shell: Server,
    pub(crate) site: Site,
    pub(crate) release: Built,
    /// The path that its server functions are under.
    pub(crate) api: String,
    service: Option<Server>,
}

impl Ordinary {
    /// `settings` are variables, without `INLAY_`. The shell has sign-in.
    pub(crate) fn start(host: Host, settings: &[(&str, &str)]) -> Self {
        match host {
            Host::Sandbox => Self::of(Built::of("ordinary", "ordinary"), None, settings),
            Host::Service => {
                let service = service("ordinary-service");
                Self::of(Built::of("services", "ordinary"), Some(service), settings)
            }
        }
    }

    pub(crate) fn of(release: Built, service: Option<Command>, settings: &[(&str, &str)]) -> Self {
        let site = Site::with([release.clone()]);
        let service = service.map(Configure::serve);
        let mut host = site.host_with_sign_in();
        if let Some(service) = &service {
            host = host.with_service("ordinary", &service.url);
        }
        let shell = settings
            .iter()
            .fold(host, |host, (key, value)| host.with(key, value))
            .serve();
        let api = format!(
            "{}/api",
            shell.release("ordinary")["calls"].as_str().unwrap()
        );
        Self {
            shell,
            site,
            release,
            api,
            service,
        }
    }
}
