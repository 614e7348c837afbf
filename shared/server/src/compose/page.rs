//! Sends a composed page: streamed as HTML, or whole as JSON for the loader.

use std::sync::Arc;

use axum::{
    Json,
    body::{Body, BodyDataStream},
    http::{HeaderValue, StatusCode, header, response::Parts},
    response::{IntoResponse, Response},
};
use futures::{Stream, StreamExt, TryStreamExt, stream};
use leptos_inlay::{CurrentUser, Prefs, Slice};
use leptos_inlay_protocol::{
    fingerprint,
    markup::{self, PageData, Shared, THEME_SCRIPT},
};
use leptos_inlay_registry::{access::Denial, dictionary};
use serde::Serialize;

use super::{
    NeedsSignIn, PAGE_TYPE,
    banner::banner,
    composer::{Composer, Medium, Place},
    headers::{head, set_headers},
    shared,
    visit::{Extras, Navigation},
};
use crate::{assets, renderers::Failure};

/// Where `Document` leaves room for Inlay's tags.
const HEAD_MARK: &str = "<inlay-head></inlay-head>";

/// What is known of a page beside its slots.
pub(super) struct Outline<'a> {
    pub(super) navigation: Navigation,
    pub(super) nonce: &'a str,
    pub(super) layout: Option<&'a Extras>,
    /// Whether it would differ for another anonymous visitor.
    pub(super) is_personal: bool,
}

pub(super) async fn finish(
    composer: Arc<Composer>,
    outline: &Outline<'_>,
    response: Response,
) -> Response {
    let is_navigation = composer.medium == Medium::Navigation;
    let (mut parts, body) = response.into_parts();
    let mut chunks = body.into_data_stream();
    // The first chunk is all that the shell could write without waiting.
    let mut html = String::new();
    while let Some(Ok(chunk)) = chunks.next().await {
        html.push_str(&String::from_utf8_lossy(&chunk));
        if !is_navigation && html.contains(HEAD_MARK) {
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
    if let Some(Failure::Denied(Denial::Anonymous)) = filled.failure {
        parts.extensions.insert(NeedsSignIn);
    }
    let head = head(&composer, &filled, outline.layout.is_some(), &mut parts);
    set_headers(&composer, outline, &filled, &mut parts);
    if let Some(Ok((status, location))) = head.redirection() {
        parts.status = status;
        parts.headers.insert(header::LOCATION, location);
        return Response::from_parts(parts, Body::empty());
    }
    let Some((start, rest)) = filled.html.split_once(HEAD_MARK) else {
        return Response::from_parts(parts, filled.html.into());
    };
    let (page, mut tags, preloads) = describe(&composer, outline, rest);
    let Extras {
        sheets, scripts, ..
    } = outline.layout.unwrap_or(const { &Extras::NONE });
    // A script that the loader adds is trusted as the loader is, and needs no nonce.
    let nonce = if is_navigation { "" } else { outline.nonce };
    tags += &markup::head_tags(&head, sheets, scripts, nonce);
    tags += &composer.gathered().elements();

    if is_navigation {
        return match body_of(rest) {
            Some(body) => next_page(
                parts,
                &NextPage {
                    page,
                    head: tags,
                    body,
                },
            ),
            None => {
                let never_kept = [(header::CACHE_CONTROL, "no-store")];
                (StatusCode::NOT_ACCEPTABLE, never_kept).into_response()
            }
        };
    }
    let assets = &composer.pages.assets;
    let theme = if composer.page.has_value(Prefs::NAME, "theme") {
        String::new()
    } else {
        format!("<script nonce='{nonce}'>{THEME_SCRIPT}</script>")
    };
    let (sheet, loader) = (
        &assets.sheet,
        markup::loader_tags(&page, &assets.loader, nonce),
    );
    let reload = composer.pages.reload.as_ref();
    let inspector = reload.map(|it| it.tags(&composer.pages.settings, &composer.view.site, nonce));
    let inspector = inspector.unwrap_or_default();
    // A script waits for the sheets before it, so the downloads are started ahead of them.
    let sheet = format!("<link rel=stylesheet href='{sheet}'>");
    let mut first = [start, &theme, &preloads, &sheet, &loader, &tags, &inspector].concat();
    composer.gathered().finish_document(&mut first, rest);
    let previewed = composer.view.site.preview.as_ref();
    let banner = previewed.map(|it| banner(it, &composer.pages.live.urls.own, nonce));
    let page = stream::iter([Ok(first)]).chain(remainder(composer.clone(), chunks, banner));
    if !shared::may_be_shared(&parts.headers) {
        return Response::from_parts(parts, Body::from_stream(page));
    }
    match page.try_collect().await {
        Ok(html) => shared::respond(parts, html, nonce, &composer.request.headers),
        Err(_) => StatusCode::INTERNAL_SERVER_ERROR.into_response(),
    }
}

/// The loader's data, the remotes' sheets, and the hints that start its downloads.
fn describe(
    composer: &Composer,
    outline: &Outline<'_>,
    after_mark: &str,
) -> (PageData, String, String) {
    let Outline {
        navigation, nonce, ..
    } = *outline;
    let mut gathered = composer.gathered();
    let (mut tags, mut preloads, mut releases) = (String::new(), String::new(), Vec::new());
    for (remote, eager) in gathered.remotes.values() {
        tags += &remote.browser.sheet_tag();
        preloads.extend(eager.then(|| remote.browser.preload_tags(nonce)));
        releases.push(remote.browser.clone());
    }

    let (pages, revision) = (&composer.pages, composer.view.site.revision());
    let bundles = gathered
        .remotes
        .values()
        .filter(|(it, eager)| *eager && it.browser.wasm.is_some());
    if let Some(file) = &revision.dictionary
        && pages.settings.uses_dictionaries()
        && gathered
            .remotes
            .values()
            .any(|(it, _)| it.browser.wasm.is_some())
    {
        let url = format!(
            "{}/{file}",
            pages.live.urls.assets(&dictionary::assets_owner())
        );
        // One bundle is smaller than the dictionary and its difference from it.
        preloads = assets::primer(&url, bundles.count() > 1, &preloads, nonce);
    }

    preloads.extend(gathered.chunks.iter().map(|url| markup::preload_wasm(url)));

    let mut store = composer.page.snapshot();
    store.retain(|key, _| {
        navigation == Navigation::Shell || [Prefs::NAME, CurrentUser::NAME].contains(&key.as_str())
    });
    store.append(&mut gathered.store);
    let frame = (navigation == Navigation::Loader).then(|| {
        let own_tags = after_mark
            .split("</head>")
            .next()
            .unwrap_or_default()
            .replace(nonce, "");
        let assets = &composer.pages.assets;
        fingerprint(
            [
                own_tags.as_str(),
                &assets.sheet,
                &assets.loader,
                composer.view.site.mark(),
                &composer.view.code(),
            ]
            .concat()
            .as_bytes(),
        )
    });
    let (access, visitor) = (&revision.access, &composer.visitor);
    let page = PageData {
        frame,
        base: composer.pages.settings.base_path.clone(),
        session: visitor.session(),
        guarded: navigation == Navigation::Shell && access.closes_a_path_to(visitor.user.as_ref()),
        shared: Shared {
            releases,
            store,
            pin: Some(composer.view.pin()),
        },
    };
    (page, tags, preloads)
}

/// The rest of the shell's own stream, a preview's banner, and then each deferred slot as it is ready.
fn remainder(
    composer: Arc<Composer>,
    chunks: BodyDataStream,
    banner: Option<String>,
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
                        ..Place::default()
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
    own.chain(stream::iter(banner.map(Ok)))
        .chain(rounds.flat_map(|mut round| {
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
    (!after.contains("<template")).then(|| body.trim_end_matches(markup::BODY_END))
}

fn next_page(mut parts: Parts, next: &NextPage<'_>) -> Response {
    parts
        .headers
        .insert(header::CONTENT_TYPE, HeaderValue::from_static(PAGE_TYPE));
    Response::from_parts(parts, Json(next).into_response().into_body())
}
