//! Reads a shell's requests and writes their answers, as [`leptos_inlay_protocol::service`] says.

use axum::{
    Json,
    body::to_bytes,
    extract::{OriginalUri, Request},
    http::{Method, StatusCode, request::Parts},
    response::{IntoResponse, Response},
};
use leptos_inlay_protocol::{
    call::{self, Call},
    headers::{WEBSOCKET, is_websocket},
    service::{CALL, MESSAGE},
};

use crate::renderer::Renderer;

/// A render's props, or the body of a call that does not stream, with the store and the settings.
const MAX_INPUT_BYTES: usize = 8 << 20;

type Answer = Result<Response, (StatusCode, String)>;

/// Answers a request for `RUN` or for `CALL`.
pub async fn answer_shell(renderer: &Renderer, request: Request) -> Response {
    let (mut parts, body) = request.into_parts();
    // The rest go on to the app's router: a WebSocket's connection is one.
    parts.extensions.remove::<OriginalUri>();
    let answer = match parts.uri.path() {
        CALL if parts.method == Method::OPTIONS => Ok(StatusCode::NO_CONTENT.into_response()),
        CALL => call(renderer, parts, body).await,
        _ => run(renderer, parts, body).await,
    };
    answer.into_response()
}

async fn run(renderer: &Renderer, parts: Parts, body: axum::body::Body) -> Answer {
    let json = to_bytes(body, MAX_INPUT_BYTES).await.map_err(unreadable)?;
    let input = serde_json::from_slice(&json).map_err(unreadable)?;
    let output = renderer.run(input, parts.extensions).await;
    Ok(Json(output.map_err(failed)?).into_response())
}

async fn call(renderer: &Renderer, parts: Parts, body: axum::body::Body) -> Answer {
    let message = parts.headers.get(MESSAGE);
    let message = message.ok_or_else(|| unreadable(format!("it lacks the header {MESSAGE}")))?;
    let mut call: Call = call::from_header(message).map_err(unreadable)?;
    if is_websocket(&parts.headers) {
        let asked = call::pairs(&WEBSOCKET.into_iter().collect());
        call.request.headers.extend(asked);
    }
    let answer = renderer.call(call, body, parts.extensions).await;
    let (called, body) = answer.map_err(failed)?;
    let message = [(MESSAGE, call::to_header(&called))];
    Ok(match called.response.status {
        101 => (StatusCode::SWITCHING_PROTOCOLS, WEBSOCKET, message).into_response(),
        // nginx would hold a stream back.
        _ => (message, [("x-accel-buffering", "no")], body).into_response(),
    })
}

fn unreadable(cause: impl std::fmt::Display) -> (StatusCode, String) {
    let cause = format!("the shell's request is not understood: {cause}");
    (StatusCode::BAD_REQUEST, cause)
}

fn failed(cause: String) -> (StatusCode, String) {
    (StatusCode::INTERNAL_SERVER_ERROR, cause)
}
