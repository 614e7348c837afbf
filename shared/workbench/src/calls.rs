//! Calls from a page: to the remote's server functions, and to its `routes`.

use std::sync::Arc;

use axum::{
    extract::{Path, Request, State},
    http::{HeaderValue, Method, StatusCode, header},
    middleware::Next,
    response::{IntoResponse, Response},
};
use leptos_inlay_protocol::{
    call::{self, Call},
    headers::{self, Caller, WEBSOCKET},
    render::{Context, Snapshot},
};

use crate::{
    bench::Bench,
    scene::{Address, Scene},
};

/// What a call has beside its request.
pub(crate) struct Circumstances {
    pub(crate) store: Snapshot,
    pub(crate) context: Context,
    pub(crate) language: String,
}

impl Circumstances {
    /// The workbench's own page has them in its URL.
    fn of_referrer(bench: &Bench, request: &Request) -> Self {
        let scene = Scene::new(bench, &Address::of_referrer(request.headers()));
        Self {
            store: scene.request.store,
            context: scene.request.context,
            language: scene.language,
        }
    }
}

pub(crate) async fn to_function(
    State(bench): State<Arc<Bench>>,
    Path(path): Path<String>,
    request: Request,
) -> Response {
    let given = Circumstances::of_referrer(&bench, &request);
    answer(&bench, format!("/{path}"), false, given, request)
        .await
        .0
}

/// Takes the requests for the remote's `routes`.
pub(crate) async fn to_route(
    State(bench): State<Arc<Bench>>,
    request: Request,
    next: Next,
) -> Response {
    let path = request.uri().path().to_owned();
    if !is_route(&bench, &path) {
        return next.run(request).await;
    }
    let given = Circumstances::of_referrer(&bench, &request);
    answer(&bench, path, true, given, request).await.0
}

pub(crate) fn is_route(bench: &Bench, path: &str) -> bool {
    !path.starts_with("/_inlay/") && bench.description.has_route_for(path)
}

/// The response, and the slices that the call has written.
pub(crate) async fn answer(
    bench: &Bench,
    path: String,
    used_a_route: bool,
    given: Circumstances,
    request: Request,
) -> (Response, Snapshot) {
    let (mut parts, body) = request.into_parts();
    // Leptos would take a link to a download for a form, and send the visitor back.
    if used_a_route && parts.method == Method::GET {
        parts
            .headers
            .insert(header::ACCEPT, HeaderValue::from_static("*/*"));
    }
    let uses = &bench.description.uses;
    let mut shown = headers::for_remote(&parts.headers, uses, &given.language);
    if headers::is_websocket(&parts.headers) {
        shown.extend(call::pairs(&WEBSOCKET.into_iter().collect()));
    }
    let query = parts.uri.query().map(|query| format!("?{query}"));
    let call = Call {
        request: call::Request {
            method: parts.method.to_string(),
            path: path + &query.unwrap_or_default(),
            headers: shown,
            body: Vec::new(),
        },
        store: given.store,
        context: given.context,
        streams: true,
    };
    let caller = Caller {
        used_a_route,
        is_personal: true,
    };
    let answered = async {
        let (called, body) = bench.renderer.call(call, body, parts.extensions).await?;
        let head = headers::for_caller(called.response, uses, caller, |cause| {
            eprintln!("warning: {cause}")
        });
        let mut response = head.map_err(|error| error.to_string())?.map(|()| body);
        if response.status() == StatusCode::SWITCHING_PROTOCOLS {
            response.headers_mut().extend(WEBSOCKET);
        }
        Ok((response, called.store))
    };
    answered.await.unwrap_or_else(|cause: String| {
        let failure = (
            StatusCode::INTERNAL_SERVER_ERROR,
            format!("ServerError|{cause}"),
        );
        (failure.into_response(), Snapshot::new())
    })
}
