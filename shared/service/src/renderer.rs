//! Takes each render and each call through a router, as the request that the visitor made.

use std::sync::{Arc, Mutex, PoisonError};

use axum::{
    Router,
    body::{Body, to_bytes},
    http::{Extensions, Request, StatusCode, header, request::Parts},
    response::Response,
};
use futures::{FutureExt, future::BoxFuture};
use leptos::IntoView;
use leptos_inlay::{
    __private::{self, RemoteProps, Root, Routed},
    Contract,
};
use leptos_inlay_protocol::{
    Description,
    call::{Call, Called, pairs},
    guest::{Input, Output},
    limit,
    render::{self, Reply},
};
use tower::ServiceExt;

use crate::{
    routes::handle,
    threads::{self, Work},
};

type Render = Arc<dyn Fn(render::Request, Routed) -> BoxFuture<'static, Output> + Send + Sync>;

/// A remote with its types erased, and the router in front of it.
pub struct Renderer {
    name: &'static str,
    describe: fn() -> Result<Description, String>,
    render: Render,
    router: Router,
    calls: Work,
}

/// The extension of a page's request, which lets [`handle`] render the remote.
#[derive(Clone)]
pub(crate) struct PendingRender {
    render: Render,
    asked: render::Request,
    /// Whether the app lists its pages, and this is none of them.
    pub(crate) is_unlisted: bool,
}

/// The extension of the response that [`handle`] has made of a render. A layer may change the body.
#[derive(Clone)]
struct Rendered(Arc<Mutex<Option<Output>>>);

impl Renderer {
    /// `component` is a `#[remote]`.
    pub fn new<P: RemoteProps, V: IntoView + 'static>(component: fn(P) -> V) -> Self {
        Self {
            name: P::Contract::NAME,
            describe: __private::describe::<P::Contract>,
            render: Arc::new(move |request, routed| {
                __private::render(component, request, Some(routed)).boxed()
            }),
            router: Router::new().fallback(|request| handle(request, || {})),
            calls: Work::Call,
        }
    }

    /// Takes each request through the app's own router.
    pub fn behind(self, router: Router) -> Self {
        Self {
            // This turns handlers into routes once, and not for each request.
            router: router.with_state(()),
            calls: Work::CallOfRouter,
            ..self
        }
    }

    pub(crate) fn describe(&self) -> Result<Description, String> {
        (self.describe)()
    }

    /// Answers a whole message with another. `extensions` are for the router's request.
    pub async fn run(&self, input: Input, extensions: Extensions) -> Result<Output, String> {
        match input {
            Input::Describe => Ok(Output::Described(self.describe()?.into())),
            Input::Render(request) => self.render(request, extensions).await,
            // From a shell that does not stream.
            Input::Call(mut call) => {
                let body = std::mem::take(&mut call.request.body).into();
                let (mut called, body) = self.call(call, body, extensions).await?;
                let body = to_bytes(body, limit::REPLY.bytes()).await;
                called.response.body = body
                    .map_err(|error| format!("its response broke off: {error}"))?
                    .into();
                Ok(Output::Called(called))
            }
            Input::Answer(..) => Ok(Output::Refused("it has asked nothing".to_owned())),
        }
    }

    /// Answers a call whose body is `body`. The response's own body comes beside the message.
    pub async fn call(
        &self,
        call: Call,
        body: Body,
        extensions: Extensions,
    ) -> Result<(Called, Body), String> {
        let name = self.name;
        let router = self.router.clone();
        let start = move || {
            __private::call(name, call, body, extensions, |request| {
                route(router, request)
            })
        };
        threads::run(self.calls, start).await
    }

    async fn render(
        &self,
        asked: render::Request,
        extensions: Extensions,
    ) -> Result<Output, String> {
        let base = asked.context.base.clone();
        let mut request = page_request(&asked)?;
        let path = request.uri().path().to_owned();
        let (store, context) = (asked.store.clone(), asked.context.clone());
        *request.extensions_mut() = extensions;
        let pending = PendingRender {
            render: self.render.clone(),
            asked,
            is_unlisted: false,
        };
        request.extensions_mut().insert(pending);

        let name = self.name;
        let router = self.router.clone();
        // Middleware may ask who the user is, too.
        let start = async move || {
            Ok(Root::new(name, store, context)
                .run(route(router, request))
                .await)
        };
        output_of(threads::run(Work::Render, start).await?, &path, &base)
    }
}

async fn route(router: Router, request: Request<Body>) -> Response {
    let Ok(response) = router.oneshot(request).await;
    response
}

/// The page's request. As in a nested router, its path lacks the site's base path, which the app's
/// routes and guards know nothing of.
fn page_request(asked: &render::Request) -> Result<Request<Body>, String> {
    let Some(mut http) = asked.http.clone() else {
        return Ok(Request::default());
    };
    if let Some(rest) = below(base_path(&asked.context.base), &http.path) {
        let slash = if rest.starts_with('/') { "" } else { "/" };
        http.path = format!("{slash}{rest}");
    }
    let request = Request::<Vec<u8>>::try_from(http);
    let request = request.map_err(|error| format!("the page's request is not valid: {error}"))?;
    Ok(request.map(Body::from))
}

/// In another server's page, the base starts with the shell's origin.
fn base_path(base: &str) -> &str {
    match base.split_once("://") {
        Some((_, rest)) => rest.find('/').map_or("", |start| &rest[start..]),
        None => base,
    }
}

fn below<'a>(base: &str, url: &'a str) -> Option<&'a str> {
    let rest = url.strip_prefix(base);
    rest.filter(|rest| rest.is_empty() || rest.starts_with(['/', '?']))
}

impl PendingRender {
    pub(crate) async fn finish(
        self,
        request: Parts,
        provide: Box<dyn FnOnce() + Send>,
    ) -> Response {
        let mut output = match self.asked.may_skip {
            true => Output::Rendered(Reply::skipped()),
            false => (self.render)(self.asked, Routed { request, provide }).await,
        };
        if let Output::Rendered(reply) = &mut output
            && self.is_unlisted
        {
            reply
                .head
                .status
                .get_or_insert(StatusCode::NOT_FOUND.as_u16());
        }
        let mut response = Response::default();
        *response.status_mut() = status_of(&output);
        let rendered = Rendered(Arc::new(Some(output).into()));
        response.extensions_mut().insert(rendered);
        response
    }
}

/// The status that layers see of a render.
fn status_of(output: &Output) -> StatusCode {
    match output {
        Output::Rendered(reply) => reply
            .head
            .response_status()
            .and_then(Result::ok)
            .unwrap_or_default(),
        _ => StatusCode::INTERNAL_SERVER_ERROR,
    }
}

/// What the router's response to the page at `path` means for the slot.
fn output_of(response: Response, path: &str, base: &str) -> Result<Output, String> {
    let (mut parts, _) = response.into_parts();
    let rendered = parts.extensions.remove::<Rendered>();
    let rendered =
        rendered.and_then(|it| it.0.lock().unwrap_or_else(PoisonError::into_inner).take());
    let location = parts.headers.remove(header::LOCATION);
    let mut headers = pairs(&parts.headers);
    // These describe a body that goes nowhere.
    headers
        .retain(|(name, _)| !name.starts_with("content-") && !["allow", "vary"].contains(&&**name));

    // A layer that changes the status has overruled the render.
    match rendered.filter(|output| status_of(output) == parts.status) {
        Some(Output::Rendered(mut reply)) => {
            reply.headers.append(&mut headers);
            return Ok(Output::Rendered(reply));
        }
        Some(fault) => return Ok(fault),
        None => {}
    }
    let location = location.filter(|_| parts.status.is_redirection());
    if location.is_none() && !parts.status.is_client_error() {
        let remedy = match parts.status.is_success() {
            true => {
                ": give its pages to `inlay_routes` in place of `leptos_routes`, or list this path in `routes`"
            }
            false => "",
        };
        let status = parts.status;
        return Err(format!(
            "its router answers {path} with {status}, and not with the remote{remedy}"
        ));
    }
    let mut reply = Reply {
        headers,
        ..Reply::default()
    };
    reply.head.status = Some(parts.status.as_u16());
    reply.head.redirect = location.map(|location| {
        let url = String::from_utf8_lossy(location.as_bytes());
        let is_apps_own = url.starts_with('/')
            && !url.starts_with("//")
            && below(base_path(base), &url).is_none();
        [if is_apps_own { base } else { "" }, &url].concat()
    });
    Ok(Output::Declined(reply))
}
