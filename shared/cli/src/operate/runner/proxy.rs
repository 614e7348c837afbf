//! Hands each of a shell's requests to the build that it names.

use std::{
    net::SocketAddr,
    sync::{Arc, LazyLock},
    time::Duration,
};

use axum::{
    Router,
    body::Body,
    extract::{Request, State},
    http::{Method, StatusCode, Uri, header},
    response::{IntoResponse, Response},
    routing::{any, get},
};
use http_body_util::BodyExt;
use hyper::upgrade::{self, OnUpgrade};
use hyper_util::{
    client::legacy::{Client, connect::HttpConnector},
    rt::{TokioExecutor, TokioIo, TokioTimer},
};
use leptos_inlay_protocol::{
    fingerprint,
    service::{BUILD, CALL, HEALTH, KEY, RUN, START, Start},
};
use tokio::{io::copy_bidirectional, time::timeout};

use super::{Runner, build::InUse};

/// How long a shell that only asks about a build waits for its start.
const PATIENCE: Duration = Duration::from_secs(1);
const PROBE_DEADLINE: Duration = Duration::from_secs(2);

static CLIENT: LazyLock<Client<HttpConnector, Body>> = LazyLock::new(|| {
    let mut connector = HttpConnector::new();
    connector.set_nodelay(true);
    Client::builder(TokioExecutor::new())
        .pool_timer(TokioTimer::new())
        // Less than the 30 s after which a service closes an idle connection.
        .pool_idle_timeout(Duration::from_secs(20))
        .build(connector)
});

struct Proxy {
    runner: Arc<Runner>,
    /// Of the `Authorization` header. Comparing hashes tells a guesser nothing by its time.
    key_hash: String,
}

pub(super) fn router(runner: Arc<Runner>, key: &str) -> Router {
    let key_hash = fingerprint(format!("Bearer {key}").as_bytes());
    let elsewhere =
        "this runs an Inlay service, which answers only its shell: open the shell's address";
    Router::new()
        .route(RUN, any(hand_over))
        .route(CALL, any(hand_over))
        .route(HEALTH, get("ok"))
        .route("/_inlay/ready", get(ready))
        .fallback((StatusCode::NOT_FOUND, elsewhere))
        .with_state(Arc::new(Proxy { runner, key_hash }))
}

async fn ready(State(proxy): State<Arc<Proxy>>) -> (StatusCode, &'static str) {
    match proxy.runner.is_ready().await {
        true => (StatusCode::OK, "ok"),
        false => (StatusCode::SERVICE_UNAVAILABLE, "no live build runs yet"),
    }
}

async fn hand_over(State(proxy): State<Arc<Proxy>>, request: Request) -> Response {
    let headers = request.headers();
    let key = headers.get(header::AUTHORIZATION);
    if key.is_none_or(|it| fingerprint(it.as_bytes()) != proxy.key_hash) {
        let cause = format!("the shell's `service_key` is not this service's {KEY}");
        return (StatusCode::UNAUTHORIZED, cause).into_response();
    }
    let wanted = headers.get(BUILD).and_then(|it| it.to_str().ok());
    let build = match proxy.runner.build(wanted.unwrap_or_default()).await {
        Ok(Some(build)) => build,
        Ok(None) => {
            let cause = "no release of this runner's remote has that build's executable";
            return (StatusCode::CONFLICT, cause).into_response();
        }
        Err(cause) => return not_running(Start::Failed, cause),
    };
    let reached = match *request.method() {
        Method::OPTIONS => timeout(PATIENCE, build.reach()).await,
        _ => Ok(build.reach().await),
    };
    match reached {
        Ok(Ok((addr, in_use))) => forward(request, addr, in_use).await,
        Ok(Err(cause)) => not_running(Start::Failed, cause),
        Err(_) => not_running(Start::Pending, "it is starting".to_owned()),
    }
}

/// The answer to a request that no build has seen, which the shell may therefore send elsewhere.
fn not_running(start: Start, cause: String) -> Response {
    let headers = [(START, start.as_str())];
    (StatusCode::SERVICE_UNAVAILABLE, headers, cause).into_response()
}

async fn forward(mut request: Request, addr: SocketAddr, in_use: InUse) -> Response {
    let from_shell = upgrade::on(&mut request);
    *request.uri_mut() = uri(addr, request.uri().path());
    let mut response = match CLIENT.request(request).await {
        Ok(response) => response,
        Err(error) if error.is_connect() => {
            return not_running(Start::Pending, "it is being restarted".to_owned());
        }
        Err(error) => {
            let cause = format!("the build broke off: {:#}", anyhow::Error::new(error));
            return (StatusCode::BAD_GATEWAY, cause).into_response();
        }
    };
    if response.status() == StatusCode::SWITCHING_PROTOCOLS {
        tokio::spawn(join(from_shell, upgrade::on(&mut response), in_use));
        return response.map(|_| Body::empty());
    }
    response.map(|body| {
        // The body owns `in_use`, so an open stream keeps its build running.
        Body::new(body.map_err(move |error| {
            let _ = &in_use;
            error
        }))
    })
}

async fn join(shell: OnUpgrade, build: OnUpgrade, _in_use: InUse) {
    if let Ok((shell, build)) = tokio::try_join!(shell, build) {
        // Either side's end or error is the end of the socket.
        let _ = copy_bidirectional(&mut TokioIo::new(shell), &mut TokioIo::new(build)).await;
    }
}

pub(super) async fn is_healthy(addr: SocketAddr) -> bool {
    let answer = timeout(PROBE_DEADLINE, CLIENT.get(uri(addr, HEALTH))).await;
    matches!(answer, Ok(Ok(response)) if response.status() == StatusCode::OK)
}

fn uri(addr: SocketAddr, path: &str) -> Uri {
    let uri = format!("http://{addr}{path}").parse();
    uri.expect("the path is one of the router's own")
}
