//! A composed page's status and headers.

use std::sync::Arc;

use axum::http::{HeaderValue, StatusCode, header, response::Parts};
use leptos_inlay_protocol::{markup, render::Head};

use super::{
    composer::{Composer, Filled, Medium},
    page::Outline,
};
use crate::{
    renderers::{Failure, Remote},
    visitor,
};

/// Sets the status, and returns the title, the meta tags and the redirect.
pub(super) fn head(
    composer: &Composer,
    filled: &Filled,
    is_layout: bool,
    parts: &mut Parts,
) -> Head {
    let mut head = composer.page.head();
    if let Some(primary) = filled.head.clone() {
        head.title = primary.title.or(head.title);
        head.status = primary.status.or(head.status);
        head.redirect = primary.redirect.or(head.redirect);
        head.meta.extend(primary.meta);
    }
    match (&filled.failure, head.response_status()) {
        _ if head.redirect.is_some() => {}
        // A layout's own props were checked when it was applied, so these came from the URL.
        (Some(Failure::WrongProps(_)), _) if is_layout => parts.status = StatusCode::NOT_FOUND,
        (Some(Failure::Denied(_)), _) => parts.status = StatusCode::FORBIDDEN,
        (Some(failure @ (Failure::Busy | Failure::Paused | Failure::Declined(_))), _) => {
            parts.status = failure.status()
        }
        (Some(_), _) => parts.status = StatusCode::BAD_GATEWAY,
        (None, Some(Ok(status))) => parts.status = status,
        (None, Some(Err(cause))) => tracing::error!("{cause}"),
        (None, None) => {}
    }
    head
}

pub(super) fn set_headers(
    composer: &Composer,
    outline: &Outline<'_>,
    filled: &Filled,
    parts: &mut Parts,
) {
    let headers = &mut parts.headers;
    headers.remove(header::CONTENT_LENGTH);
    let policy = markup::content_security_policy(outline.nonce);
    if let Ok(policy) = HeaderValue::try_from(policy) {
        headers
            .entry(header::CONTENT_SECURITY_POLICY)
            .or_insert(policy);
    }
    let timing = HeaderValue::try_from(&composer.gathered().timing);
    if let Some(timing) = timing.ok().filter(|it| !it.is_empty()) {
        headers.append("server-timing", timing);
    }
    let of_layout = outline.layout.and_then(|it| it.cache_control.as_ref());
    if let Some(Ok(value)) = of_layout.map(|it| HeaderValue::from_str(it.as_str())) {
        headers.insert(header::CACHE_CONTROL, value);
    }
    let unsaved = composer.page.unsaved();
    if composer.visitor.user.is_some() {
        // Nor may Back show it after they have signed out.
        headers.insert(
            header::CACHE_CONTROL,
            HeaderValue::from_static("private, no-store"),
        );
    } else if outline.is_personal
        || !unsaved.is_empty()
        || !headers.contains_key(header::CACHE_CONTROL)
        || depends_on_a_cookie(composer)
        || depends_on_more_than_its_path(composer)
        || may_show_a_failure(composer, filled)
    {
        headers.insert(
            header::CACHE_CONTROL,
            HeaderValue::from_static("private, no-cache"),
        );
    }
    headers.append(
        header::VARY,
        HeaderValue::from_static("accept, accept-language, cookie"),
    );
    for cookie in unsaved
        .iter()
        .filter_map(|(key, slice)| visitor::set_cookie(key, &composer.visitor.preview, slice))
        .chain(composer.gathered().cookies.drain(..))
    {
        headers.append(header::SET_COOKIE, cookie);
    }
}

/// Whether Inlay has made the response from `Accept`, `Accept-Language` or the query. A CDN may leave
/// all three out of its key, whatever `Vary` says.
fn depends_on_more_than_its_path(composer: &Composer) -> bool {
    let reads_the_url = |(remote, _): &(Arc<Remote>, _)| remote.description.uses.request;
    let request = &composer.request;
    composer.medium == Medium::Navigation
        || composer.pages.settings.languages.len() > 1
        || request.failed_form.is_some()
        || (request.url.contains('?') && composer.gathered().remotes.values().any(reads_the_url))
}

/// Whether a slot has failed, or one that comes after the response's head still could.
fn may_show_a_failure(composer: &Composer, first_chunk: &Filled) -> bool {
    let gathered = composer.gathered();
    gathered.has_failure || !gathered.deferred.is_empty() || !first_chunk.html.contains("</body>")
}

/// Whether a remote on the page declares a cookie, or one that may yet come would be shown one.
fn depends_on_a_cookie(composer: &Composer) -> bool {
    let declares = |(remote, _): &(Arc<Remote>, _)| !remote.description.uses.cookies.is_empty();
    let is_shown = |remote: &&Arc<Remote>| {
        let uses = &remote.description.uses;
        !uses.cookies_in(&composer.request.headers).is_empty()
    };
    composer.gathered().remotes.values().any(declares)
        || composer.view.site.remotes().iter().any(is_shown)
}
