//! Answers a call: with a server function, or with whatever a service's router has.

use std::sync::Arc;

use axum_core::{body::Body, extract::DefaultBodyLimit};
use futures::{StreamExt, stream};
use http::{Extensions, HeaderValue, Request, Response, StatusCode, header, response::Parts};
use http_body::Body as _;
use hydration_context::SsrSharedContext;
use leptos::{
    prelude::*,
    reactive::computed::ScopedFuture,
    server_fn::{axum, redirect::REDIRECT_HEADER},
};
use leptos_inlay_protocol::{
    call::{Call, Called},
    render::{Context, Snapshot},
};

use super::{exchange::Exchange, page::Page};

/// A reactive root in which a remote's slices and `leptos_inlay::server` can be used.
pub struct Root {
    owner: Owner,
    page: Page,
}

impl Root {
    /// The root of one request.
    pub fn new(remote: &'static str, store: Snapshot, context: Context) -> Self {
        let owner = Owner::new_root(Some(Arc::new(SsrSharedContext::new())));
        let page = Page::of_remote(remote, store, context);
        owner.with(|| page.clone().provide());
        Self { owner, page }
    }

    /// Runs `work` inside it.
    pub fn run<F: Future>(&self, work: F) -> ScopedFuture<F> {
        self.owner.with(|| ScopedFuture::new_untracked(work))
    }
}

impl Drop for Root {
    fn drop(&mut self) {
        self.owner.clone().unset_with_forced_cleanup();
    }
}

/// Has `handle` answer a call whose body is `body`. The response's own body comes beside the message.
pub async fn call<F: Future<Output = Response<Body>>>(
    remote: &'static str,
    call: Call,
    body: Body,
    extensions: Extensions,
    handle: impl FnOnce(Request<Body>) -> F,
) -> Result<(Called, Body), String> {
    let request = Request::<Vec<u8>>::try_from(call.request).map_err(|error| error.to_string())?;
    let mut request = request.map(|_| body);
    *request.extensions_mut() = extensions;
    // The shell has the limit.
    DefaultBodyLimit::disable().apply(&mut request);
    let is_form = wants_a_page(&request);

    let root = Root::new(remote, call.store, call.context);
    let response = root.run(async { handle(request).await }).await;
    let (mut parts, body) = response.into_parts();
    let asked = root.page.state().head.redirect.take();
    if let Some(location) = asked.filter(|_| !parts.headers.contains_key("serverfnerror")) {
        let location = location.try_into();
        let location = location.map_err(|_| "it redirects to something that is not a URL")?;
        redirect(&mut parts, location, is_form);
    }
    if let Some(length) = body.size_hint().exact() {
        let header = parts.headers.entry(header::CONTENT_LENGTH);
        header.or_insert(length.into());
    }

    let called = Called {
        response: Response::from_parts(parts, Vec::new()).into(),
        store: root.page.unsaved(),
    };
    // A stream is more of the function's code, and may need the root as much.
    let mut pieces = body.into_data_stream();
    let pieces = stream::poll_fn(move |context| {
        let root = &root;
        root.owner.with(|| pieces.poll_next_unpin(context))
    });
    Ok((called, Body::from_stream(pieces)))
}

/// Runs the server function at the request's path, inside a [`call`]. `provide` adds to its context.
pub async fn server_function(request: Request<Body>, provide: impl FnOnce()) -> Response<Body> {
    let function = axum::get_server_fn_service(request.uri().path(), request.method().clone());
    let Some(mut function) = function else {
        let mut response =
            Response::new("ServerError|this release has no such server function".into());
        *response.status_mut() = StatusCode::NOT_FOUND;
        return response;
    };
    let is_form = wants_a_page(&request);
    let (head, body) = request.into_parts();
    let exchange = Exchange::provide(&head.uri.to_string(), head.clone());
    provide();
    let response = function.run(Request::from_parts(head, body)).await;
    let (mut parts, body) = response.into_parts();

    // Leptos sends a form that was posted without JavaScript back to where it came from.
    let back = parts.headers.get(header::LOCATION);
    let back = back.and_then(|it| it.to_str().ok()).map(|url| match url {
        "/" => crate::href("/"),
        url => url.trim_end_matches('?').to_owned(),
    });
    if let Some(Ok(location)) = back.map(TryInto::try_into) {
        redirect(&mut parts, location, is_form);
    }
    let asked = exchange.finish();
    parts.status = asked.status.unwrap_or(parts.status);
    parts.headers.extend(asked.headers);
    Response::from_parts(parts, body)
}

fn wants_a_page(request: &Request<Body>) -> bool {
    let accept = request.headers().get(header::ACCEPT);
    let accept = accept.and_then(|it| it.to_str().ok());
    accept.is_some_and(|accept| accept.contains("text/html"))
}

/// A script's call must still get its result, so Leptos has a header that tells it to navigate.
fn redirect(response: &mut Parts, location: HeaderValue, is_form: bool) {
    response.headers.insert(header::LOCATION, location);
    if is_form {
        response.status = StatusCode::SEE_OTHER;
    } else {
        let empty = HeaderValue::from_static("");
        response.headers.insert(REDIRECT_HEADER, empty);
    }
}

/// Points the forms in `html` at `calls`, the URL under which this release's functions are.
pub(super) fn address_forms(html: String, calls: &str) -> String {
    // Text cannot look like this, since its `<` is escaped.
    const START: &str = "<form ";
    if axum::server_fn_paths().next().is_none() || !html.contains(START) {
        return html;
    }
    let mut pieces = html.split(START);
    let mut addressed = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let (tag, rest) = piece.split_at(piece.find('>').unwrap_or_default());
        let tag = axum::server_fn_paths().fold(format!(" {tag}"), |tag, (path, _)| {
            let action = |prefix| format!(" action=\"{prefix}{path}\"");
            tag.replace(&action(""), &action(calls))
        });
        addressed.extend([START.trim_end(), &tag, rest]);
    }
    addressed
}
