//! The way into a preview and out of it, and what sets its pages apart.

use std::sync::Arc;

use axum::{
    extract::{Path, Request, State},
    http::{HeaderMap, HeaderName, HeaderValue, StatusCode, Uri, header},
    middleware::Next,
    response::{AppendHeaders, IntoResponse, Redirect, Response},
};
use cookie::{Cookie, CookieBuilder, SameSite, time::Duration};
use leptos_inlay_registry::PreviewLink;

use super::Rejection;
use crate::{
    compose::{self, Pages},
    visitor::{PREVIEW_COOKIE, Visitor, drop_preview_slices},
};

const UNSHARED: [(HeaderName, &str); 2] = [
    (header::CACHE_CONTROL, "private, no-store"),
    (HeaderName::from_static("x-robots-tag"), "noindex, nofollow"),
];

/// The id of a release in a call's URL, and the mark of a preview after it, which may be empty.
pub(super) fn split_mark(id: &str) -> (&str, &str) {
    id.split_at(id.find('~').unwrap_or(id.len()))
}

/// Keeps the link in a cookie, and goes to the home page.
pub(super) async fn enter(
    State(pages): State<Arc<Pages>>,
    Path(link): Path<String>,
    request: HeaderMap,
) -> Result<Response, Rejection> {
    let link = link.parse::<PreviewLink>().ok();
    let preview = match &link {
        Some(link) => pages.live.preview(link).await?,
        None => None,
    };
    let Some((link, _)) = link.zip(preview) else {
        let cause =
            "This preview has ended, or its link is not whole. Ask its author for a new one.";
        return Ok((StatusCode::NOT_FOUND, UNSHARED, cause).into_response());
    };
    let is_https = pages
        .settings
        .public_url
        .as_ref()
        .is_some_and(|it| it.starts_with("https:"));
    // It lasts as long as the slices' cookies do, so that they are removed when the preview has ended.
    let cookie = cookie(link.to_string())
        .secure(is_https)
        .max_age(Duration::days(365));
    let dropped = drop_preview_slices(&request, Some(&format!("~{}", link.id())));
    let home = format!("{}/", pages.settings.base_path);
    Ok(with_cookies(cookie, dropped, Redirect::to(&home)))
}

/// Goes back to the same page, on the live site.
pub(super) async fn exit(State(pages): State<Arc<Pages>>, request: HeaderMap) -> Response {
    let home = format!("{}/", pages.settings.base_path);
    let from = request
        .get(header::REFERER)
        .and_then(|it| Uri::try_from(it.as_bytes()).ok());
    let path = from
        .as_ref()
        .and_then(Uri::path_and_query)
        .map(|it| it.as_str());
    // A browser would take the rest of `//…` or `/\…` for a host.
    let path = path.filter(|it| it.starts_with(&home) && !it[1..].starts_with(['/', '\\']));
    forget(&request, Redirect::to(path.unwrap_or(&home)))
}

/// Composes a page from the visitor's preview. If they have none, or it has ended, from the live site.
pub(super) async fn compose(
    State(pages): State<Arc<Pages>>,
    visitor: Visitor,
    request: Request,
    next: Next,
) -> Response {
    let previewed = match &visitor.preview_link {
        Some(link) => match Box::pin(pages.live.previewed(link)).await {
            Ok(site) => site,
            Err(unavailable) => return Rejection::from(unavailable).into_response(),
        },
        None => None,
    };
    let is_preview = previewed.is_some();
    let stale = (visitor.preview_link.is_some() && !is_preview).then(|| request.headers().clone());
    let site = match previewed {
        Some(site) => site,
        None => pages.live.site().await,
    };
    let response = compose::compose(pages, site, visitor, request, next).await;
    match stale {
        Some(headers) => forget(&headers, response),
        None if is_preview => (UNSHARED, response).into_response(),
        None => response,
    }
}

fn forget(request: &HeaderMap, response: impl IntoResponse) -> Response {
    let dropped = drop_preview_slices(request, None);
    with_cookies(cookie(String::new()).removal(), dropped, response)
}

fn cookie(link: String) -> CookieBuilder<'static> {
    let cookie = Cookie::build((PREVIEW_COOKIE, link));
    cookie.path("/").http_only(true).same_site(SameSite::Lax)
}

fn with_cookies(
    own: CookieBuilder<'_>,
    others: Vec<HeaderValue>,
    response: impl IntoResponse,
) -> Response {
    let all = others.into_iter().chain(own.to_string().try_into().ok());
    let cookies = AppendHeaders(all.map(|it| (header::SET_COOKIE, it)));
    (UNSHARED, cookies, response).into_response()
}
