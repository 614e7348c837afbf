//! One remote's HTML: for a server in another language to put in its own page, or for the loader to
//! put in a slot whose remote has no code for the browser.

use std::sync::Arc;

use axum::{
    Json,
    body::Body,
    extract::{Path, Query, State},
    http::{HeaderMap, HeaderValue, StatusCode, Uri, header},
    response::{AppendHeaders, IntoResponse, Response},
};
use leptos_inlay_protocol::{Name, limit, markup::is_language_tag, render::Slot, text};
use serde::{Deserialize, Serialize};

use super::Rejection;
use crate::{
    compose::{self, PageRequest, Pages},
    renderers::Failure,
    visitor::Visitor,
};

#[derive(Deserialize)]
pub(super) struct Params {
    props: Option<String>,
    major: Option<String>,
    language: Option<String>,
    /// The path and query of the other server's page.
    url: Option<String>,
    /// The nonce of the other server's own page.
    #[serde(default)]
    nonce: String,
    /// Set by the loader on a page of another origin.
    foreign: Option<String>,
}

pub(super) async fn render(
    State(pages): State<Arc<Pages>>,
    Path(name): Path<String>,
    Query(params): Query<Params>,
    visitor: Visitor,
    headers: HeaderMap,
    body: Body,
) -> Result<Response, Rejection> {
    let name: Name = name.parse().map_err(Rejection::not_found)?;
    let (slot, request) = params.read(&name, headers, body).await?;
    let fragment = compose::fragment(pages.clone(), visitor, request, slot, &params.nonce);
    respond(&pages, fragment.await)
}

/// Renders the release that the page was made with, live or not.
pub(super) async fn render_again(
    State(pages): State<Arc<Pages>>,
    Path((name, id)): Path<(String, String)>,
    Query(params): Query<Params>,
    mut visitor: Visitor,
    headers: HeaderMap,
    body: Body,
) -> Result<Response, Rejection> {
    let name: Name = name.parse().map_err(Rejection::not_found)?;
    let (id, mark) = super::previews::split_mark(&id);
    let site = pages.live.site_of(mark, &mut visitor).await?;
    let access = &site.revision().access;
    access.to_remote(&name, visitor.user.as_ref())?;
    let remote = pages.live.release(&site, &name, id).await?;
    let (slot, request) = params.read(&name, headers, body).await?;
    let is_foreign = params.foreign.is_some();
    let again = compose::render_again(
        pages.clone(),
        visitor,
        request,
        (site, &remote),
        slot,
        is_foreign,
    );
    respond(&pages, again.await)
}

impl Params {
    async fn read(
        &self,
        name: &Name,
        mut headers: HeaderMap,
        body: Body,
    ) -> Result<(Slot, PageRequest), Rejection> {
        let body = text::decode(&super::read_body(body, limit::PROPS).await?);
        let body = body.map_err(|cause| {
            Rejection::new(StatusCode::BAD_REQUEST, format!("in the props, {cause}"))
        })?;
        let props = Some(body).filter(|body| !body.is_empty());
        let props = props.as_deref().or(self.props.as_deref()).unwrap_or("{}");
        let slot = Slot {
            version: self.major.clone(),
            ..Slot::primary(name, props.trim_start_matches('\u{feff}').to_owned())
        };
        let language = self.language.as_deref().filter(|it| is_language_tag(it));
        if let Some(language) = language.and_then(|it| it.try_into().ok()) {
            headers.insert(header::ACCEPT_LANGUAGE, language);
        }
        let url = self.url.as_deref().unwrap_or("/").parse::<Uri>().ok();
        let url = url
            .filter(|url| url.path().starts_with('/'))
            .ok_or_else(|| {
                let cause = "give `url` as the page's path and query, percent-encoded";
                Rejection::new(StatusCode::BAD_REQUEST, cause)
            })?;
        Ok((slot, PageRequest::new(&url, &headers)))
    }
}

fn respond(
    pages: &Pages,
    composed: Result<(impl Serialize, Vec<HeaderValue>), Failure>,
) -> Result<Response, Rejection> {
    let (answer, cookies) = composed.map_err(|failure| {
        let cause = failure.explain(pages.settings.is_development());
        Rejection::new(failure.status(), cause)
    })?;
    let cookies = AppendHeaders(cookies.into_iter().map(|it| (header::SET_COOKIE, it)));
    let private = [(header::CACHE_CONTROL, "private, no-cache")];
    Ok((private, cookies, Json(answer)).into_response())
}
