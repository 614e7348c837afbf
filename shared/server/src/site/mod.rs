//! The live site: it follows the registry, and keeps its releases ready to run.

mod earlier;
mod edits;
mod follow;
mod keep;
mod load;
mod modules;
mod previews;
mod reader;
mod registration;
mod trials;
mod view;
mod watched;

use std::sync::{Arc, PoisonError, RwLock, atomic::AtomicBool};

use futures::FutureExt;
use leptos_inlay_protocol::Name;
use leptos_inlay_registry::{
    Asset, Error as RegistryError, Lease, Registry, Revision, Shell as Expectations,
};
use tokio::sync::watch;

use self::{
    earlier::Earlier, previews::Previews, registration::Registration, trials::Trials,
    watched::Workbenches,
};
pub(crate) use self::{
    earlier::Unavailable,
    previews::Previewed,
    reader::{BySize, RegistryReader, required},
    view::{Site, View, pick},
};
use crate::{
    error::{Cause, Error},
    memory::Budget,
    renderers::Renderers,
    settings::{Settings, Urls},
};

/// The [`Site`] that new requests get, and what keeps it up to date.
pub(crate) struct Live {
    settings: Arc<Settings>,
    pub(crate) urls: Urls,
    reader: Arc<RegistryReader>,
    renderers: Arc<Renderers>,
    /// What the gate calls this shell.
    name: Name,
    /// The contracts and slices that this shell links.
    expects: Expectations,
    site: RwLock<Arc<Site>>,
    /// The newest revision as the registry has it. The site differs where a release has not loaded.
    wanted: watch::Sender<Arc<Revision>>,
    /// Whether to try now the releases that did not load.
    retry: AtomicBool,
    trials: Trials,
    previews: Previews,
    pub(crate) earlier: Earlier,
    pub(crate) workbenches: Workbenches,
    linker: modules::Linker,
    registration: Registration,
}

impl Live {
    /// Loads the newest revision, and then each new one for as long as the result lives.
    ///
    /// `own_files` are this build's, which it stores in the registry for other builds to serve.
    pub(crate) async fn start(
        settings: Arc<Settings>,
        reader: Arc<RegistryReader>,
        renderers: Arc<Renderers>,
        own_files: impl IntoIterator<Item = (String, Asset)>,
    ) -> Result<Arc<Self>, Error> {
        let linked = leptos_inlay::__private::linked().map_err(Cause::Invalid)?;
        let mut expects = Expectations::new(linked.contracts, linked.slices);
        expects.messages = linked.messages;
        expects.home = settings.public_url.clone().unwrap_or_default() + &settings.base_path;
        let (name, files) = (shell_name(&settings)?, own_files.into_iter().collect());
        let lease = Lease::new(name.clone(), fastrand::u128(..), expects.clone(), files);
        let live = Arc::new(Self {
            urls: Urls::new(&settings),
            reader,
            renderers,
            name,
            expects,
            site: RwLock::default(),
            wanted: watch::Sender::default(),
            retry: false.into(),
            trials: Trials::default(),
            previews: Previews::default(),
            linker: modules::Linker::new(&Budget::of(&settings)),
            earlier: Earlier::new(&settings.limits),
            workbenches: Workbenches::new(&settings)?,
            // A development shell does not register, or the gate would judge real releases by it.
            registration: Registration::new((!settings.is_development()).then_some(lease)),
            settings,
        });
        // Boxed, or a caller's own future would nest too deeply for the compiler.
        follow::start(&live).boxed().await?;
        Ok(live)
    }

    /// The site as the registry has it.
    pub(crate) fn published(&self) -> Arc<Site> {
        self.site
            .read()
            .unwrap_or_else(PoisonError::into_inner)
            .clone()
    }

    /// What a request is served from: the same, with each watched remote as its workbench has it now.
    pub(crate) async fn site(&self) -> Arc<Site> {
        let published = self.published();
        if self.workbenches.is_empty() {
            return published;
        }
        let mut site = Site::clone(&published);
        site.watched = self
            .workbenches
            .ask(&self.urls, &self.settings.limits)
            .await;
        Arc::new(site)
    }

    /// A registry with no revision may be a mistyped or an unmounted one, whose rules would have
    /// kept someone out. Only a shell with no sign-in, or a developer's, takes it for "no rules".
    pub(crate) fn knows_access_rules(&self) -> bool {
        self.settings.sign_in.is_none()
            || self.settings.is_development()
            || self.published().revision().number > 0
    }

    /// Tells the gate that this process has stopped.
    pub(crate) async fn deregister(&self) {
        self.registration.end(&self.reader).await;
    }

    pub(crate) fn registry(&self) -> &Registry {
        &self.reader.registry
    }

    /// The newest revision at this moment, for a guard that must not lag behind a revocation.
    pub(crate) async fn newest(&self) -> Result<Arc<Revision>, RegistryError> {
        let known = self.wanted();
        let has_next = required(self.registry().has_revision(known.number + 1)).await?;
        match has_next || self.is_registry_unreachable() {
            true => Ok(Arc::new(required(self.registry().latest()).await?)),
            false => Ok(known),
        }
    }

    fn wanted(&self) -> Arc<Revision> {
        self.wanted.borrow().clone()
    }

    fn is_registry_unreachable(&self) -> bool {
        self.reader.outage().is_some()
    }
}

fn shell_name(settings: &Settings) -> Result<Name, Cause> {
    if let Some(name) = &settings.name {
        return name
            .parse()
            .map_err(|error| Cause::Invalid(format!("`name`: {error}")));
    }
    let program = std::env::current_exe().ok();
    let stem =
        program.and_then(|it| Some(it.file_stem()?.to_str()?.to_lowercase().replace('_', "-")));
    let name = stem.and_then(|stem| stem.parse().ok());
    name.ok_or_else(|| {
        Cause::Invalid("give the shell a `name`: its executable's will not do".to_owned())
    })
}
