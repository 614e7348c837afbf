//! The releases that are live, and how the shell follows the registry.

use std::{
    collections::BTreeMap,
    sync::{Arc, PoisonError, RwLock, Weak},
    time::Duration,
};

use leptos_inlay_protocol::{
    Description, Name, PROTOCOL,
    guest::{Input, Output},
    markup::BrowserRelease,
    render::{Reply, Request},
    service::Offer,
};
use leptos_inlay_registry::Revision;

use crate::{
    Error, Shell, development::Watched, error::Failure, routes, sandbox::Module, service::Service,
};

const POLL_INTERVAL: Duration = Duration::from_millis(250);
/// How many polls pass before a release that did not load is tried again.
const POLLS_BETWEEN_RETRIES: u32 = 20;

/// One revision, ready to serve. A request keeps the one that it began with.
#[derive(Clone, Default)]
pub(crate) struct Site {
    pub(crate) revision: Revision,
    pub(crate) remotes: BTreeMap<Name, Arc<Remote>>,
    pub(crate) watched: Watched,
}

impl Site {
    /// Why it has no remote of this name.
    pub(crate) fn absence(&self, name: &str) -> Failure {
        let cause = self.watched.down.get(name).cloned();
        cause.map_or(Failure::Missing, Failure::Broken)
    }
}

/// A release, ready to render.
pub(crate) struct Remote {
    pub(crate) id: String,
    pub(crate) description: Description,
    pub(crate) browser: Arc<BrowserRelease>,
    /// Its stylesheet, in the form that can stand in a `<style>` anywhere.
    pub(crate) css: Option<String>,
    renderer: Renderer,
}

enum Renderer {
    Sandbox(Module),
    Service(Service),
}

impl Remote {
    pub(crate) fn of_service(offer: Offer, service: Service) -> Self {
        Self {
            id: offer.stamp,
            description: offer.description,
            browser: Arc::new(offer.release),
            css: None,
            renderer: Renderer::Service(service),
        }
    }

    pub(crate) async fn render(&self, shell: &Shell, request: Request) -> Result<Reply, Failure> {
        let output = match &self.renderer {
            Renderer::Sandbox(module) => shell.sandbox.run(module, Input::Render(request)).await,
            Renderer::Service(service) => service.render(&request).await,
        };
        match output? {
            Output::Rendered(reply) => Ok(reply),
            Output::WrongProps(cause) => Err(Failure::WrongProps(cause)),
            Output::Refused(cause) => Err(Failure::Broken(cause)),
            Output::Pending(_) | Output::Described(_) => {
                Err(Failure::Broken("its reply is not a render".to_owned()))
            }
        }
    }

    /// Verifies and compiles a release, and renders its example props.
    async fn load(
        shell: &Shell,
        name: &Name,
        id: &str,
    ) -> Result<Self, Box<dyn std::error::Error + Send + Sync>> {
        let manifest = shell.registry.manifest(name, id).await?;
        let protocol = manifest.description.protocol;
        if protocol != PROTOCOL {
            return Err(format!(
                "it speaks protocol {protocol}, and this shell speaks {PROTOCOL}: upgrade the older"
            )
            .into());
        }
        let folder = routes::assets_folder(name);
        let mut css = None;
        for file in manifest.files.public() {
            let asset = shell
                .assets
                .of_remote(&shell.registry, name, &file.name)
                .await?;
            if manifest.files.sheet.as_ref() == Some(file) {
                let sheet = String::from_utf8_lossy(&asset.plain).into_owned();
                let assets = manifest.files.assets.iter();
                css = Some(assets.fold(sheet, |css, asset| {
                    css.replace(&asset.name, &format!("{folder}/{}", asset.name))
                }));
            }
        }
        let module = shell
            .sandbox
            .compile(name.clone(), shell.registry.server_module(&manifest).await?)
            .await?;
        let browser = Arc::new(BrowserRelease::new(&manifest, &folder));
        let remote = Self {
            id: id.to_owned(),
            description: manifest.description,
            browser,
            css,
            renderer: Renderer::Sandbox(module),
        };

        let example = Request {
            props: remote.description.contract.example.clone(),
            store: BTreeMap::new(),
        };
        remote
            .render(shell, example)
            .await
            .map_err(|failure| format!("with its default props, {failure}"))?;
        Ok(remote)
    }
}

/// The newest [`Site`].
#[derive(Default)]
pub(crate) struct Live(RwLock<Arc<Site>>);

impl Live {
    pub(crate) fn current(&self) -> Arc<Site> {
        self.0
            .read()
            .unwrap_or_else(PoisonError::into_inner)
            .clone()
    }
}

/// Loads the newest revision, and then each new one for as long as the shell lives.
pub(crate) async fn follow(shell: &Arc<Shell>) -> Result<(), Error> {
    let complete = switch(shell, shell.registry.latest().await?).await;
    tokio::spawn(poll(Arc::downgrade(shell), complete));
    Ok(())
}

async fn poll(shell: Weak<Shell>, mut complete: bool) {
    for count in (1..=POLLS_BETWEEN_RETRIES).cycle() {
        tokio::time::sleep(POLL_INTERVAL).await;
        let Some(shell) = shell.upgrade() else { return };
        let is_retry = count == POLLS_BETWEEN_RETRIES;
        // Asking for the next revision is cheap. Listing them all is not.
        let newest = match shell
            .registry
            .revision(shell.site.current().revision.number + 1)
            .await
        {
            Ok(None) if complete || !is_retry => continue,
            _ => shell.registry.latest().await,
        };
        match newest {
            Ok(revision) => complete = switch(&shell, revision).await,
            Err(error) if is_retry => {
                tracing::error!("the last good revision is still being served: {error}")
            }
            Err(_) => {}
        }
    }
}

/// Serves `revision`, but for releases that do not load. Says whether all did.
async fn switch(shell: &Shell, revision: Revision) -> bool {
    let old = shell.site.current();
    let (mut remotes, mut complete) = (BTreeMap::new(), true);
    for (name, id) in &revision.remotes {
        let mut remote = old.remotes.get(name).cloned();
        if remote.as_ref().is_none_or(|remote| remote.id != *id) {
            match Remote::load(shell, name, id).await {
                Ok(loaded) => {
                    tracing::info!(
                        remote = &**name,
                        version = loaded.browser.version,
                        release = id,
                        "live"
                    );
                    remote = Some(Arc::new(loaded));
                }
                Err(error) => {
                    tracing::error!(remote = &**name, release = id, cause = ?error.to_string(), "not put to use");
                    complete = false;
                }
            }
        }
        remotes.extend(remote.map(|remote| (name.clone(), remote)));
    }
    *shell.site.0.write().unwrap_or_else(PoisonError::into_inner) = Arc::new(Site {
        revision,
        remotes,
        watched: Watched::default(),
    });
    complete
}
