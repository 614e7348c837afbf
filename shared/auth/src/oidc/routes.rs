//! The requests that leave for the identity provider, and that come back from it.

use axum::{
    Router,
    extract::{RawQuery, State},
    http::HeaderMap,
    response::Response,
    routing::get,
};
use tower_sessions::Session;

use super::flow::Flow;
use crate::{
    Auth, cookies,
    next::{self, field},
    problem::Problem,
    routes::{OIDC, SIGN_IN, redirect},
    sessions,
};

pub(super) const CALLBACK: &str = "/_inlay/sign-in/callback";

pub(crate) fn routes() -> Router<Auth> {
    Router::new()
        .route(OIDC, get(to_provider))
        .route(CALLBACK, get(from_provider))
}

async fn to_provider(State(auth): State<Auth>, RawQuery(query): RawQuery) -> Response {
    let next = next::on_site(&auth.0.site, &field(query.unwrap_or_default(), "next"));
    let Some(provider) = &auth.0.provider else {
        return auth.conclude(Err(Problem::Provider), &next);
    };
    let flow = Flow::new(&auth.0.keys.current, next);
    match provider.authorize_url(&flow).await {
        Ok(url) => {
            let mut response = redirect(url.as_str());
            cookies::set(&mut response, &flow.cookie(auth.0.site.path(CALLBACK)));
            response
        }
        Err(problem) => auth.conclude(Err(problem), &flow.next),
    }
}

async fn from_provider(
    State(auth): State<Auth>,
    session: Session,
    RawQuery(query): RawQuery,
    request: HeaderMap,
) -> Response {
    let query = query.unwrap_or_default();
    let flow = Flow::resume(&auth.0.keys, &request, &field(&query, "state"));
    let (Some(provider), Some(flow)) = (&auth.0.provider, flow) else {
        tracing::info!("a single sign-on timed out, or began in another browser or origin");
        // A developer takes the answer from the address to the workbench where the flow began. It is
        // of no use without that flow's cookie.
        let form = next::via(&auth.0.site, SIGN_IN, "", Some(Problem::Provider));
        return redirect(&format!("{form}#{query}"));
    };
    let outcome = match provider.identify(&flow, &query).await {
        Ok(identity) => sessions::begin(&session, identity).await,
        Err(problem) => Err(problem),
    };
    let mut response = auth.conclude(outcome, &flow.next);
    cookies::expire(
        &mut response,
        &flow.cookie_name(),
        &auth.0.site.path(CALLBACK),
    );
    response
}
