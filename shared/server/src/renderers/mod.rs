//! Runs a release's server code, in the sandbox or in its service. It knows nothing of the registry.
//!
//! Every render is asked for through [`Renderers::render`], which looks in the cache first.

mod breaker;
mod cache;
mod calls;
mod failure;
mod health;
mod nonce;
mod remote;
mod sandbox;
mod service;

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    time::Duration,
};

use leptos_inlay_auth::Auth;
use leptos_inlay_protocol::{
    Name,
    guest::Input,
    host::Facts,
    render::{Context, Reply, Request, Upstream},
};
use tokio::time::{Instant, timeout};

pub(crate) use self::{
    cache::Reuse,
    calls::{Answer, Payload, Place, Rest, Traffic},
    failure::{Failure, denial_status},
    health::{Health, Stats},
    remote::{Remote, Renderer},
    service::Service,
};
use self::{
    cache::{Key, Lookup, RenderCache, Witness},
    calls::OpenCalls,
    nonce::Placeholder,
    sandbox::{Fetch, Module, Sandbox},
};
use crate::{error::Error, memory::Budget, settings::Settings, visitor::Visitor};

pub(crate) struct Renderers {
    settings: Arc<Settings>,
    /// Signs the tokens that upstreams get.
    auth: Option<Auth>,
    sandbox: Sandbox,
    /// `None` if `render_cache_mb` is 0.
    cache: Option<RenderCache>,
    open_calls: OpenCalls,
    has_seen_other_build: AtomicBool,
}

/// A reply that has no page's nonce yet.
#[derive(Clone)]
struct Render {
    reply: Reply,
    nonce: Placeholder,
}

/// One run of a release, for one visitor.
struct Run<'a> {
    remote: &'a Remote,
    visitor: &'a Visitor,
    witness: Arc<Witness>,
    /// How much of its deadline the visitor has spent waiting for another's render.
    waited: Duration,
    /// Whether the render ends where it would first ask an upstream.
    may_skip: bool,
}

impl<'a> Run<'a> {
    fn new(remote: &'a Remote, visitor: &'a Visitor, facts: Facts) -> Self {
        Self {
            remote,
            visitor,
            witness: Arc::new(Witness::new(facts, None)),
            waited: Duration::ZERO,
            may_skip: false,
        }
    }
}

impl Renderers {
    pub(crate) fn new(settings: Arc<Settings>, auth: Option<Auth>) -> Result<Self, Error> {
        let compiled = settings.cache_folder().map(|it| it.join("compiled"));
        Ok(Self {
            sandbox: Sandbox::new(&settings.limits, compiled)?,
            cache: RenderCache::new(Budget::of(&settings).renders),
            open_calls: OpenCalls::default(),
            settings,
            auth,
            has_seen_other_build: false.into(),
        })
    }

    /// The renderer of a server module, which is fetched and compiled when it is first needed.
    pub(crate) fn in_sandbox(&self, name: &Name, fetch: Fetch) -> Renderer {
        Renderer::Sandbox(self.sandbox.module(name.clone(), fetch))
    }

    /// Frees the modules that have not run since this was last called, whoever holds them.
    pub(crate) fn unload_idle(&self) {
        self.sandbox.unload_idle();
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
        let nonce = std::mem::take(&mut request.nonce);
        let rendered = async {
            let reason = match (&self.cache, remote.module()) {
                (Some(cache), Some(module)) => {
                    return self.reuse(cache, remote, module, request, visitor).await;
                }
                (_, None) => "it is rendered by a service or a workbench",
                (None, _) => "`render_cache_mb` is 0",
            };
            let render = Box::pin(self.render_uncached(remote, request, visitor)).await?;
            Ok((render, Reuse::Pass(reason)))
        };
        let (render, reuse) = remote.health.renders.count(rendered).await?;
        if reuse == Reuse::Hit {
            remote.health.hits.inc();
        }
        Ok(Some((render.nonce.fill(render.reply, &nonce), reuse)))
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
        if let Some(service) = remote.service() {
            service.ensure_started(&visitor.trace).await?;
        }
        request.context = self.context(remote, &visitor);
        let rendered = self.render_uncached(remote, request, &visitor);
        let rendered = remote.health.renders.count(rendered).await;
        match rendered {
            Err(failure) if !failure.awaits_service() && failure.start().is_none() => Err(
                Failure::Broken(format!("with its default props, {failure}")),
            ),
            rendered => rendered.map(drop),
        }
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
    ) -> Result<(Render, Reuse), Failure> {
        let facts = facts(remote, &mut request).await?;
        // It is no part of the key: a render that gets to its end is the same either way.
        let may_skip = std::mem::take(&mut request.may_skip);
        let edition = self.settings.current.edition(&remote.browser.name);
        let key = Key::of(&remote.id, edition, &mut request);
        if let Some(render) = cache.get(key, &facts) {
            return Ok((render, Reuse::Hit));
        }

        let missed_at = Instant::now();
        // Boxed, so that a hit does not pay for the size of this future.
        let outcome = Box::pin(async {
            let _permit = remote.health.permit()?;
            // Loading has a deadline of its own, also for those who wait behind the first visitor.
            module.load_in_time().await?;
            let deadline = self.settings.limits.deadline();
            let started = Instant::now();
            let flight = match timeout(deadline, cache.get_or_lead(key, &facts)).await {
                Ok(Lookup::Hit(render)) => return Ok((render, Reuse::Hit)),
                Ok(Lookup::Miss(flight)) => flight,
                Err(_) => return Err(Failure::TooSlow(deadline)),
            };
            let run = Run {
                remote,
                visitor,
                witness: Arc::new(Witness::new(facts, flight)),
                waited: started.elapsed(),
                may_skip,
            };
            // A failure says nothing of the next render, so it leaves the cache as it is.
            let render = self.render_once(&run, request).await?;
            let reuse = match render.reply.is_skipped {
                true => Reuse::Pass("its router loads the data in the browser"),
                false => cache.keep(key, &run.witness, &render),
            };
            Ok((render, reuse))
        })
        .await;
        // A hit here has waited for another visitor's miss.
        if let Ok((_, Reuse::Hit | Reuse::Miss(_))) = outcome {
            let seconds = missed_at.elapsed().as_secs_f64();
            remote.health.miss_seconds.observe(seconds);
        }
        outcome
    }

    async fn render_uncached(
        &self,
        remote: &Remote,
        mut request: Request,
        visitor: &Visitor,
    ) -> Result<Render, Failure> {
        let run = Run {
            may_skip: request.may_skip,
            ..Run::new(remote, visitor, facts(remote, &mut request).await?)
        };
        let _permit = remote.health.permit()?;
        self.render_once(&run, request).await
    }

    /// Renders behind the release's circuit breaker.
    async fn render_once(&self, run: &Run<'_>, mut request: Request) -> Result<Render, Failure> {
        let Run {
            remote, visitor, ..
        } = *run;
        let nonce = Placeholder::give_to(&mut request);
        let attempt = async {
            let input = Input::Render(request);
            let upstreams = |name: &str| self.upstream(remote, name, visitor);
            let output = match remote.renderer.as_deref().ok_or(Failure::Missing)? {
                Renderer::Service(service) => service.render(&input, &visitor.trace).await?,
                Renderer::Sandbox(module) => {
                    self.sandbox.render(module, input, &upstreams, run).await?
                }
            };
            Ok(output.into_reply()?)
        };
        let reply = remote.health.admit(&remote.browser, attempt).await;
        let reply = reply.inspect_err(|failure| self.note(failure))?;
        Ok(Render { reply, nonce })
    }

    fn note(&self, failure: &Failure) {
        if let Failure::OtherBuild = failure {
            self.has_seen_other_build.store(true, Relaxed);
        }
    }

    fn context(&self, remote: &Remote, visitor: &Visitor) -> Context {
        let own = self.settings.current.get(&remote.browser.name);
        let own = own.as_deref();
        // The sandbox's host fetches for its guest, so only a service is told of upstreams.
        let upstreams = own.filter(|_| remote.service().is_some()).into_iter();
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
        let own = self.settings.current.get(&remote.browser.name)?;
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

/// Takes out of `request` what the release is able to ask for. Only a loaded module shows that.
async fn facts(remote: &Remote, request: &mut Request) -> Result<Facts, Failure> {
    let Some(module) = remote.module() else {
        return Ok(Facts::default());
    };
    if module.asks().is_none() {
        let _permit = remote.health.permit()?;
        module.load_in_time().await?;
    }
    Ok(Facts::of(request, module.asks() == Some(true)))
}
