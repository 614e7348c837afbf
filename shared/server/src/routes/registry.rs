//! Serves the registry to teams, if `registry_api` is set.

use std::{
    collections::BTreeMap,
    sync::{Arc, Mutex, PoisonError},
    time::Duration,
};

use axum::{
    Router,
    body::{Bytes, to_bytes},
    extract::{Request, State},
    http::{Method, StatusCode, header},
    response::{IntoResponse, Response},
    routing::any,
};
use leptos_inlay_protocol::Name;
use leptos_inlay_registry::{Registry, api, team::Actor};
use tokio::{runtime::Handle, sync::OwnedMutexGuard, task::spawn_blocking, time::timeout};

use super::{Rejection, callers::Callers};

const BODY_DEADLINE: Duration = Duration::from_secs(600);

struct Api {
    registry: Registry,
    callers: Arc<Callers>,
    /// By team, and by whether the caller may only preview.
    turns: Mutex<BTreeMap<(Name, bool), Turn>>,
}

type Turn = Arc<tokio::sync::Mutex<()>>;

pub(super) fn router(registry: Registry, callers: Arc<Callers>) -> Router {
    let turns = Mutex::default();
    Router::new()
        .route(&format!("{}{{*path}}", api::PATH), any(answer))
        .with_state(Arc::new(Api {
            registry,
            callers,
            turns,
        }))
}

impl Api {
    /// A team's writes come one at a time, which bounds the memory that their bodies take.
    async fn turn(&self, actor: &Actor) -> OwnedMutexGuard<()> {
        let turn = {
            let mut turns = self.turns.lock().unwrap_or_else(PoisonError::into_inner);
            turns
                .entry((actor.team.clone(), actor.previews_only))
                .or_default()
                .clone()
        };
        turn.lock_owned().await
    }
}

async fn answer(State(api): State<Arc<Api>>, request: Request) -> Result<Response, Rejection> {
    let (parts, body) = request.into_parts();
    let identify = || api.callers.identify(&parts.headers);
    let (mut actor, mut revision) = identify().await?;
    let path = parts.uri.path().strip_prefix(api::PATH).unwrap_or_default();
    let mut request = api::Request {
        method: parts.method,
        path: path.to_owned(),
        body: Bytes::new(),
    };
    let mut turn = None;
    if ![Method::GET, Method::HEAD].contains(&request.method) {
        turn = Some(api.turn(&actor).await);
        // Each wait may be long, and a token that is revoked meanwhile must hold no turn, nor write.
        identify().await?;
        let body = timeout(BODY_DEADLINE, to_bytes(body, api::BODY.bytes())).await;
        let body = body.map_err(|_| {
            let cause = format!("an upload may not take longer than {BODY_DEADLINE:?}");
            Rejection::new(StatusCode::REQUEST_TIMEOUT, cause)
        })?;
        request.body =
            body.map_err(|_| Rejection::new(StatusCode::PAYLOAD_TOO_LARGE, api::BODY))?;
        (actor, revision) = identify().await?;
    }
    // On a thread of its own, a write holds up no page, and ends even if its caller leaves.
    let runtime = Handle::current();
    let response = spawn_blocking(move || {
        let (_turn, path) = (turn, request.path.clone());
        let response = runtime.block_on(api.registry.answer(&actor, &revision.teams, request));
        if !response.status.is_success() && response.status != StatusCode::CONFLICT {
            let (team, caller) = (&*actor.team, actor.verified.as_deref());
            let cause = &*format!("{:.500}", String::from_utf8_lossy(&response.body));
            tracing::warn!(
                team,
                caller,
                path,
                cause,
                "a request to the registry is refused"
            );
        }
        response
    })
    .await;
    let api::Response { status, body } =
        response.map_err(|error| Rejection::new(StatusCode::INTERNAL_SERVER_ERROR, error))?;
    let headers = [(header::CACHE_CONTROL, "no-store")];
    Ok((status, headers, body).into_response())
}
