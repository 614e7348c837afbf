//! A release that is ready to run, in the sandbox or in a service.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::{Arc, Mutex, PoisonError},
};

use leptos_inlay_protocol::{Description, markup::BrowserRelease};

use super::{Health, Service, sandbox::Module};
use crate::settings::Limits;

/// How many different warnings one release may log.
const MAX_WARNINGS: usize = 32;

/// Each revision has a copy with its own `browser`. The copies share the rest.
#[derive(Clone)]
pub(crate) struct Remote {
    pub(crate) id: String,
    pub(crate) description: Arc<Description>,
    pub(crate) browser: Arc<BrowserRelease>,
    /// Its stylesheet, in the form that can stand in a `<style>` anywhere.
    pub(crate) css: Option<Arc<str>>,
    /// The name of its public file at each path of the site.
    pub(crate) public: Arc<BTreeMap<String, String>>,
    /// The URLs of the chunks that each of its lazy functions needs.
    pub(crate) lazy: Arc<BTreeMap<String, Vec<String>>>,
    pub(crate) health: Arc<Health>,
    /// A remote that runs only in the browser has none.
    pub(super) renderer: Option<Arc<Renderer>>,
    /// What has been logged of it once, and need not be again.
    warnings: Arc<Mutex<BTreeSet<String>>>,
}

pub(crate) enum Renderer {
    Sandbox(Arc<Module>),
    Service(Service),
}

impl Remote {
    pub(crate) fn new(
        id: String,
        description: Description,
        browser: BrowserRelease,
        css: Option<String>,
        public: BTreeMap<String, String>,
        renderer: Option<Renderer>,
        limits: &Limits,
    ) -> Self {
        Self {
            id,
            description: description.into(),
            browser: Arc::new(browser),
            css: css.map(Into::into),
            public: public.into(),
            lazy: Arc::default(),
            health: Health::new(limits).into(),
            renderer: renderer.map(Arc::new),
            warnings: Arc::default(),
        }
    }

    /// Its server module, if it runs in the sandbox.
    pub(crate) fn module(&self) -> Option<&Arc<Module>> {
        match self.renderer.as_deref()? {
            Renderer::Sandbox(module) => Some(module),
            Renderer::Service(_) => None,
        }
    }

    /// Its service or its workbench, if one runs it.
    pub(crate) fn service(&self) -> Option<&Service> {
        match self.renderer.as_deref()? {
            Renderer::Sandbox(_) => None,
            Renderer::Service(service) => Some(service),
        }
    }

    /// Whether it has routes or public files.
    pub(crate) fn has_paths(&self) -> bool {
        !self.description.routes.is_empty() || !self.public.is_empty()
    }

    /// Logs what a shell withholds from this release, or from its visitors. Every request would repeat it.
    pub(crate) fn warn_once(&self, cause: String) {
        let mut warnings = self.warnings.lock().unwrap_or_else(PoisonError::into_inner);
        if warnings.len() < MAX_WARNINGS && !warnings.contains(&cause) {
            let (remote, version) = (&*self.browser.name, &self.browser.version);
            tracing::warn!(remote, version, cause, "something is not passed on");
            warnings.insert(cause);
        }
    }
}
