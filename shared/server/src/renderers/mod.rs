//! Runs a release's server code, in the sandbox or in its service. It knows nothing of the registry.
//!
//! Every render is asked for through [`Renderers::render`], which looks in the cache first.

mod breaker;
mod cache;
mod failure;
mod health;
mod nonce;
mod remote;
mod sandbox;
mod service;

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering::Relaxed},
};

use leptos_inlay_auth::Auth;
use leptos_inlay_protocol::{
    Name,
    call::{Call, Called},
    guest::{Input, Output},
    render::{Context, Reply, Request, Upstream},
};

pub(crate) use self::{
    cache::Reuse,
    failure::{Failure, denial_status},
    health::{Health, Stats},
    remote::{Remote, Renderer},
    service::Service,
};
use self::{
    cache::{Facts, Key, Lookup, RenderCache, Witness},
    sandbox::{Fetch, Module, Sandbox},
};
use crate::{error::Error, settings::Settings, visitor::Visitor};

pub(crate) struct Renderers {
    settings: Arc<Settings>,
    /// Signs the tokens that upstreams get.
    auth: Option<Auth>,
    sandbox: Sandbox,
    /// Unless it is turned off.
    cache: Option<RenderCache>,
    has_seen_other_build: AtomicBool,
}

impl Renderers {
    pub(crate) fn new(settings: Arc<Settings>, auth: Option<Auth>) -> Result<Self, Error> {
        let compiled = settings.cache_folder().map(|it| it.join("compiled"));
        Ok(Self {
            sandbox: Sandbox::new(&settings.limits, compiled)?,
            cache: RenderCache::new(settings.render_cache_bytes()),
            settings,
            auth,
            has_seen_other_build: false.into(),
        })
    }

    /// The renderer of a server module, which is fetched and compiled when it is first needed.
    pub(crate) fn in_sandbox(&self, name: &Name, fetch: Fetch) -> Renderer {
        Renderer::Sandbox(self.sandbox.module(name.clone(), fetch).into())
    }

    /// `None` if only a browser can render it. Its links and forms start with `origin`.
    pub(crate) async fn render(
        &self,
        remote: &Remote,
        mut request: Request,
        visitor: &Visitor,
        origin: &str,
    ) -> Result<Option<(Reply, Reuse)>, Failure> {
        remote.health.mounts.inc();
        if remote.renderer.is_none() {
            let checked = serde_json::from_str::<serde::de::IgnoredAny>(&request.props);
            checked.map_err(|error| Failure::WrongProps(format!("not valid JSON: {error}")))?;
            return Ok(None);
        }
        request.context = self.context(remote, visitor);
        request.context.base.insert_str(0, origin);
        request.context.calls.insert_str(0, origin);
        let nonce = std::mem::replace(&mut request.nonce, nonce::stand_in());
        let rendered = async {
            let reason = match (&self.cache, remote.module()) {
                (Some(cache), Some(module)) => {
                    return self.reuse(cache, remote, module, request, visitor).await;
                }
                (_, None) => "it is rendered by a service or a workbench",
                (None, _) => "`render_cache_mb` is 0",
            };
            let reply = self.render_anew(remote, request, visitor).await?;
            Ok((reply, Reuse::Pass(reason)))
        };
        let (reply, reuse) = remote.health.renders.count(rendered).await?;
        if reuse == Reuse::Hit {
            remote.health.hits.inc();
        }
        Ok(Some((nonce::restore(reply, &nonce), reuse)))
    }

    /// Compiles a release and renders it once, past the cache, to see that it works.
    pub(crate) async fn try_out(
        &self,
        remote: &Remote,
        mut request: Request,
    ) -> Result<(), Failure> {
        if remote.renderer.is_none() {
            return Ok(());
        }
        if let Some(module) = remote.module() {
            module.load().await?;
        }
        let visitor = Visitor::anonymous();
        (request.context, request.nonce) = (self.context(remote, &visitor), nonce::stand_in());
        let rendered = self.render_anew(remote, request, &visitor);
        let rendered = remote.health.renders.count(rendered).await;
        rendered
            .map(drop)
            .map_err(|failure| Failure::Broken(format!("with its default props, {failure}")))
    }

    /// Calls one of its server functions.
    pub(crate) async fn call(
        &self,
        remote: &Remote,
        mut call: Call,
        visitor: &Visitor,
    ) -> Result<Called, Failure> {
        call.context = self.context(remote, visitor);
        let called = async {
            let _permit = remote.health.permit()?;
            match self
                .run(remote, Input::Call(call), visitor, &Arc::default())
                .await?
            {
                Output::Called(called) => Ok(called),
                _ => Err(Failure::Broken("it does not answer calls".to_owned())),
            }
        };
        remote.health.calls.count(called).await
    }

    /// Whether, since this was last asked, a service has said that it runs another build. Most
    /// likely it has just been upgraded, and a release that was waiting for it will now load.
    pub(crate) fn take_service_upgrade(&self) -> bool {
        self.has_seen_other_build.swap(false, Relaxed)
    }

    /// Takes the reply from the cache, or else renders it, and keeps it if it may be reused.
    async fn reuse(
        &self,
        cache: &RenderCache,
        remote: &Remote,
        module: &Arc<Module>,
        mut request: Request,
        visitor: &Visitor,
    ) -> Result<(Reply, Reuse), Failure> {
        if module.asks().is_none() {
            let _permit = remote.health.permit()?;
            module.load_in_time().await?;
        }
        let mut facts = Facts {
            user: visitor.user.clone(),
            ..Facts::default()
        };
        // A module that cannot ask is given everything, and so everything is in its key.
        if module.asks() == Some(true) {
            (request.withholds, request.context.user) = (true, None);
            facts.store = std::mem::take(&mut request.store);
        }
        let key = Key::of(&remote.id, &mut request);
        if let Some(reply) = cache.get(key, &facts) {
            return Ok((reply, Reuse::Hit));
        }

        // Boxed, so that a hit does not pay for the size of this future.
        Box::pin(async {
            let _permit = remote.health.permit()?;
            let witness = match cache.get_or_lead(key, &facts).await {
                Lookup::Hit(reply) => return Ok((reply, Reuse::Hit)),
                Lookup::Miss(flight) => Arc::new(Witness::new(facts, flight)),
            };
            let output = self.run(remote, Input::Render(request), visitor, &witness);
            let reply = output.await.and_then(reply_of);
            let reuse = cache.keep(key, &witness, reply.as_ref().ok());
            Ok((reply?, reuse))
        })
        .await
    }

    async fn render_anew(
        &self,
        remote: &Remote,
        request: Request,
        visitor: &Visitor,
    ) -> Result<Reply, Failure> {
        let (_permit, witness) = (remote.health.permit()?, Arc::default());
        let output = self.run(remote, Input::Render(request), visitor, &witness);
        reply_of(Box::pin(output).await?)
    }

    /// Runs `input` behind the release's circuit breaker.
    async fn run(
        &self,
        remote: &Remote,
        input: Input,
        visitor: &Visitor,
        witness: &Arc<Witness>,
    ) -> Result<Output, Failure> {
        let attempt = async {
            let upstreams = |name: &str| self.upstream(remote, name, visitor);
            let output = match remote.renderer.as_deref() {
                Some(Renderer::Service(service)) => service.run(&input, &visitor.trace).await?,
                Some(Renderer::Sandbox(module)) => {
                    self.sandbox.run(module, input, &upstreams, witness).await?
                }
                None => Output::Refused("it does not answer calls".to_owned()),
            };
            match output {
                Output::WrongProps(cause) => Err(Failure::WrongProps(cause)),
                Output::Refused(cause) => Err(Failure::Broken(cause)),
                other => Ok(other),
            }
        };
        let output = remote.health.admit(&remote.browser, attempt).await;
        if let Err(Failure::OtherBuild) = output {
            self.has_seen_other_build.store(true, Relaxed);
        }
        output
    }

    fn context(&self, remote: &Remote, visitor: &Visitor) -> Context {
        let own = self.settings.remotes.get(&*remote.browser.name);
        // The sandbox's host fetches for its guest, so only a service is told of upstreams.
        let is_service = matches!(remote.renderer.as_deref(), Some(Renderer::Service(_)));
        let upstreams = own.filter(|_| is_service).into_iter();
        Context {
            base: self.settings.base_path.clone(),
            calls: remote.browser.calls.clone(),
            user: visitor.user.clone(),
            settings: own.map(|it| it.settings.clone()).unwrap_or_default(),
            verbose: sandbox::logs_debug_lines(),
            upstreams: upstreams
                .flat_map(|it| it.upstreams.keys())
                .filter_map(|name| Some((name.clone(), self.upstream(remote, name, visitor)?)))
                .collect(),
        }
    }

    fn upstream(&self, remote: &Remote, name: &str, visitor: &Visitor) -> Option<Upstream> {
        let own = self.settings.remotes.get(&*remote.browser.name)?;
        let url = own.upstreams.get(name)?;
        let signer = self.auth.as_ref().zip(visitor.user.as_ref());
        Some(Upstream {
            url: url.clone(),
            token: signer.map(|(auth, user)| auth.token(user, url)),
            traceparent: Some(visitor.trace.to_string()),
            tracestate: visitor.trace.state.as_deref().map(str::to_owned),
        })
    }
}

fn reply_of(output: Output) -> Result<Reply, Failure> {
    match output {
        Output::Rendered(reply) => Ok(reply),
        _ => Err(Failure::Broken("its reply is not a render".to_owned())),
    }
}
