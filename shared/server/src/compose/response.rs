//! Sends a composed page: streamed as HTML, or whole as JSON for the loader.

use std::sync::Arc;

use axum::{
    Json,
    body::{Body, BodyDataStream},
    http::{HeaderValue, StatusCode, header, response::Parts},
    response::{IntoResponse, Response},
};
use futures::{Stream, StreamExt, TryStreamExt, stream};
use leptos_inlay::{Prefs, Slice};
use leptos_inlay_protocol::{
    fingerprint,
    markup::{self, PageData, Shared, THEME_SCRIPT},
    render::Head,
};
use serde::Serialize;

use super::{
    PAGE_TYPE,
    slots::{Composer, Filled, Place},
};
use crate::{Navigation, error::Failure, layout::Links, visitor};

/// Where `Document` leaves room for Inlay's tags.
const HEAD_MARK: &str = "<inlay-head></inlay-head>";

pub(super) async fn finish(
    composer: Arc<Composer>,
    navigation: Navigation,
    layout: Option<&Links>,
    response: Response,
) -> Response {
    let (mut parts, body) = response.into_parts();
    let mut chunks = body.into_data_stream();
    // The first chunk is all that the shell could write without waiting.
    let mut html = String::new();
    while let Some(Ok(chunk)) = chunks.next().await {
        html.push_str(&String::from_utf8_lossy(&chunk));
        if !composer.is_navigation && html.contains(HEAD_MARK) {
            break;
        }
    }
    let filled = composer
        .fill(
            html,
            |index| composer.page.take_slot(index),
            Place::default(),
        )
        .await;
    let head = head(&composer, &filled, layout.is_some(), &mut parts);
    let Some((start, rest)) = filled.html.split_once(HEAD_MARK) else {
        return Response::from_parts(parts, filled.html.into());
    };
    let (page, mut tags, preloads) = describe(&composer, navigation, rest);
    let Links { sheets, scripts } = layout.unwrap_or(const { &Links::NONE });
    tags += &markup::head_tags(&head, sheets, scripts);

    if composer.is_navigation {
        return match body_of(rest) {
            Some(body) => next_page(
                parts,
                &NextPage {
                    page,
                    head: tags,
                    body,
                },
            ),
            None => StatusCode::NOT_ACCEPTABLE.into_response(),
        };
    }
    let assets = &composer.shell.assets;
    let theme = if composer.page.has_value(Prefs::NAME, "theme") {
        String::new()
    } else {
        format!("<script>{THEME_SCRIPT}</script>")
    };
    let (sheet, loader) = (&assets.sheet, markup::loader_tags(&page, &assets.loader));
    let development = composer.shell.development.as_ref();
    let inspector = development.map(|it| it.tags(&composer.shell.settings, &composer.site));
    let preloads = preloads + &inspector.unwrap_or_default();
    let first =
        format!("{start}{theme}<link rel=stylesheet href='{sheet}'>{tags}{loader}{preloads}{rest}");
    Response::from_parts(
        parts,
        Body::from_stream(stream::iter([Ok(first)]).chain(remainder(composer, chunks))),
    )
}

/// Sets the status and the headers, and returns the title and the meta tags.
fn head(composer: &Composer, filled: &Filled, is_layout: bool, parts: &mut Parts) -> Head {
    let mut head = composer.page.head();
    if let Some(primary) = filled.head.clone() {
        head.title = primary.title.or(head.title);
        head.status = primary.status.or(head.status);
        head.meta.extend(primary.meta);
    }
    match (&filled.failure, head.status) {
        // A layout's own props were checked when it was applied, so these came from the URL.
        (Some(Failure::WrongProps(_)), _) if is_layout => parts.status = StatusCode::NOT_FOUND,
        (Some(_), _) => parts.status = StatusCode::BAD_GATEWAY,
        (None, Some(status @ (200 | 400..600))) => {
            parts.status = StatusCode::from_u16(status).unwrap_or(parts.status)
        }
        (None, Some(status)) => {
            tracing::error!("a page's status is 200, or from 400 to 599, so {status} is ignored")
        }
        (None, None) => {}
    }

    let headers = &mut parts.headers;
    headers.remove(header::CONTENT_LENGTH);
    headers
        .entry(header::CACHE_CONTROL)
        .or_insert(HeaderValue::from_static("private, no-cache"));
    headers.append(
        header::VARY,
        HeaderValue::from_static("accept, accept-language, cookie"),
    );
    for cookie in composer
        .page
        .unsaved()
        .iter()
        .filter_map(|(key, slice)| visitor::set_cookie(key, slice))
    {
        headers.append(header::SET_COOKIE, cookie);
    }
    head
}

/// The loader's data, the remotes' sheets, and the hints that start its downloads.
fn describe(
    composer: &Composer,
    navigation: Navigation,
    after_mark: &str,
) -> (PageData, String, String) {
    let mut gathered = composer.gathered();
    let (mut tags, mut preloads, mut releases) = (String::new(), String::new(), Vec::new());
    for (remote, eager) in gathered.remotes.values() {
        tags += &remote.browser.sheet_tag();
        preloads.extend(eager.then(|| remote.browser.preload_tags()));
        releases.push(remote.browser.clone());
    }

    let mut store = composer.page.snapshot();
    store.retain(|key, _| navigation == Navigation::Shell || key == Prefs::NAME);
    store.append(&mut gathered.store);
    let frame = (navigation == Navigation::Loader).then(|| {
        let own_tags = after_mark.split("</head>").next().unwrap_or_default();
        let assets = &composer.shell.assets;
        fingerprint(
            [own_tags, &assets.sheet, &assets.loader]
                .concat()
                .as_bytes(),
        )
    });
    let page = PageData {
        revision: composer.site.revision.number,
        frame,
        shared: Shared { releases, store },
    };
    (page, tags, preloads)
}

/// The rest of the shell's own stream, and then each deferred slot as it is ready.
fn remainder(
    composer: Arc<Composer>,
    chunks: BodyDataStream,
) -> impl Stream<Item = Result<String, axum::Error>> {
    let own = chunks.and_then({
        let composer = composer.clone();
        move |chunk| {
            let composer = composer.clone();
            async move {
                let (html, late) = (
                    String::from_utf8_lossy(&chunk).into_owned(),
                    Place {
                        late: true,
                        depth: 0,
                    },
                );
                Ok(composer
                    .fill(html, |index| composer.page.take_slot(index), late)
                    .await
                    .html)
            }
        }
    });
    // A deferred slot may hold another, whose content must not overtake the place that it goes to.
    let rounds = stream::repeat_with(move || std::mem::take(&mut composer.gathered().deferred))
        .take_while(|round| std::future::ready(!round.is_empty()));
    own.chain(rounds.flat_map(|mut round| {
        stream::poll_fn(move |context| round.poll_join_next(context))
            .map(|slot| Ok(slot.unwrap_or_default()))
    }))
}

#[derive(Serialize)]
struct NextPage<'a> {
    page: PageData,
    head: String,
    body: &'a str,
}

/// The content of `<body>`, unless it was streamed out of order and needs its scripts to be whole.
fn body_of(html: &str) -> Option<&str> {
    let (body, after) = html.split_once("</head><body>")?.1.rsplit_once("</body>")?;
    (!after.contains("<template")).then_some(body)
}

fn next_page(mut parts: Parts, next: &NextPage<'_>) -> Response {
    parts
        .headers
        .insert(header::CONTENT_TYPE, HeaderValue::from_static(PAGE_TYPE));
    Response::from_parts(parts, Json(next).into_response().into_body())
}
