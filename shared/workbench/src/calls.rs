//! Calls from the workbench's own page. Their store is in that page's URL.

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
};

use crate::{
    bench::Bench,
    scene::{Address, Scene},
};

pub(crate) async fn to_function(
    State(bench): State<Arc<Bench>>,
    Path(path): Path<String>,
    request: Request,
) -> Response {
    answer(&bench, format!("/{path}"), false, request).await
}

/// Takes the requests for the remote's `routes`.
pub(crate) async fn to_route(
    State(bench): State<Arc<Bench>>,
    mut request: Request,
    next: Next,
) -> Response {
    let path = request.uri().path().to_owned();
    if path.starts_with("/_inlay/") || !bench.description.has_route_for(&path) {
        return next.run(request).await;
    }
    // Leptos would take a link to a download for a form, and send the visitor back.
    if request.method() == Method::GET {
        request
            .headers_mut()
            .insert(header::ACCEPT, HeaderValue::from_static("*/*"));
    }
    answer(&bench, path, true, request).await
}

async fn answer(bench: &Bench, path: String, used_a_route: bool, request: Request) -> Response {
    let (parts, body) = request.into_parts();
    let scene = Scene::new(bench, &Address::of_referrer(&parts.headers));
    let uses = &bench.description.uses;
    let mut shown = headers::for_remote(&parts.headers, uses, &scene.language);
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
        store: scene.request.store,
        context: bench.context.clone(),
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
        Ok(response)
    };
    answered.await.unwrap_or_else(|cause: String| {
        (
            StatusCode::INTERNAL_SERVER_ERROR,
            format!("ServerError|{cause}"),
        )
            .into_response()
    })
}
