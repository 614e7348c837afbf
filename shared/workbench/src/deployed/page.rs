//! Puts the working copy in one of the site's pages, in place of the published remote.

use std::{collections::BTreeMap, sync::Arc};

use axum::{
    Json,
    body::{Body, to_bytes},
    extract::{Query, State},
    http::{HeaderMap, HeaderValue, StatusCode, Uri, header, response::Parts},
    response::{IntoResponse, Response},
};
use leptos::nonce::Nonce;
use leptos_inlay_protocol::{
    Json as RawJson, fingerprint,
    markup::{self, Content, Text},
    render::{RenderedAgain, Request, Role, Slot, Snapshot},
};
use serde::{Deserialize, Serialize};
use serde_json::value::to_raw_value;

use super::{
    Deployed, FOLLOW,
    html::{self, Element},
    language_in,
};
use crate::{
    calls::Circumstances,
    render::{Filled, Place, Visit, bare_slot, render},
};

/// What the loader gets when it navigates.
const PAGE_TYPE: &str = "application/vnd.inlay.page+json";
const DATA_START: &str = "<script type=application/json id=inlay-page>";
const MAX_PAGE_BYTES: usize = 128 << 20;

/// A page in the form of a navigation's answer. Its data stays text, so that no number is rounded.
#[derive(Serialize, Deserialize)]
struct Page {
    page: BTreeMap<String, RawJson>,
    head: String,
    body: String,
}

/// What this needs of a page's data, or of a slot's.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Data {
    store: Snapshot,
    tags: Option<Claim>,
}

#[derive(Deserialize)]
struct Claim {
    id: String,
}

pub(super) async fn with_working_copy(
    deployed: &Deployed,
    uri: &Uri,
    request: &HeaderMap,
    response: Response,
) -> Response {
    let kind = response
        .headers()
        .get(header::CONTENT_TYPE)
        .map(|it| it.as_bytes());
    let is_navigation = kind == Some(PAGE_TYPE.as_bytes());
    if !is_navigation && !kind.is_some_and(|it| it.starts_with(b"text/html")) {
        return response;
    }
    let (mut parts, body) = response.into_parts();
    let Ok(bytes) = to_bytes(body, MAX_PAGE_BYTES).await else {
        return (StatusCode::BAD_GATEWAY, "the site's page broke off").into_response();
    };
    let page = match is_navigation {
        true => serde_json::from_slice(&bytes).ok(),
        false => str::from_utf8(&bytes).ok().and_then(Page::of_document),
    };
    // It is another back end's, or a file.
    let Some(mut page): Option<Page> = page else {
        return Response::from_parts(parts, bytes.into());
    };
    let base: String = page.field("base");
    if base != deployed.bench.context.base {
        let cause = format!(
            "set INLAY_SITE to {}{base}, which is where this site starts",
            deployed.proxy.origin
        );
        return (StatusCode::BAD_GATEWAY, cause).into_response();
    }

    let mut editor = Editor::new(deployed, uri, request).await;
    editor.given.store.extend(page.field::<Snapshot>("store"));
    editor.edit(&mut page, &mut parts).await;
    for name in [header::CONTENT_LENGTH, header::ETAG] {
        parts.headers.remove(name);
    }
    parts
        .headers
        .insert(header::CACHE_CONTROL, HeaderValue::from_static("no-store"));
    if is_navigation {
        return Response::from_parts(parts, Json(page).into_response().into_body());
    }
    allow_scripts(&mut parts.headers, &editor.nonce);
    page.head += &format!(
        "<meta name=inlay-reload content='{}'><script type=module nonce='{}' src={FOLLOW}></script>",
        deployed.bench.reload_line(),
        editor.nonce
    );
    Response::from_parts(parts, Body::from(page.into_document()))
}

impl Page {
    fn of_document(html: &str) -> Option<Self> {
        let (before, rest) = html.split_once(DATA_START)?;
        let (data, rest) = rest.split_once("</script>")?;
        let (after, body) = rest.split_once("</head><body")?;
        Some(Self {
            page: serde_json::from_str(data).ok()?,
            head: [before, DATA_START, "</script>", after].concat(),
            body: body.to_owned(),
        })
    }

    fn into_document(self) -> String {
        let data = serde_json::to_string(&self.page)
            .unwrap_or_default()
            .replace('<', "\\u003c");
        let head = self
            .head
            .replacen(DATA_START, &format!("{DATA_START}{data}"), 1);
        format!("{head}</head><body{}", self.body)
    }

    fn field<T: Default + for<'a> Deserialize<'a>>(&self, name: &str) -> T {
        let json = self.page.get(name);
        json.and_then(|it| serde_json::from_str(it.get()).ok())
            .unwrap_or_default()
    }

    /// Takes out all that would have the browser fetch the published release.
    fn forget(&mut self, remote: &str) {
        #[derive(Deserialize)]
        struct Named {
            name: String,
        }
        let mut releases: Vec<RawJson> = self.field("releases");
        releases.retain(|it| {
            !serde_json::from_str(it.get()).is_ok_and(|Named { name }| name == remote)
        });
        self.page
            .extend(to_raw_value(&releases).map(|it| ("releases".to_owned(), it)));
        html::remove_marked(
            &mut self.head,
            &["link"],
            &format!("/_inlay/assets/{remote}/"),
        );
    }
}

struct Editor<'a> {
    deployed: &'a Deployed,
    uri: &'a Uri,
    request: &'a HeaderMap,
    given: Circumstances,
    /// For the scripts that are added here.
    nonce: String,
}

impl<'a> Editor<'a> {
    async fn new(deployed: &'a Deployed, uri: &'a Uri, request: &'a HeaderMap) -> Self {
        Self {
            given: deployed.circumstances(request).await,
            nonce: Nonce::new().to_string(),
            deployed,
            uri,
            request,
        }
    }

    async fn edit(&mut self, page: &mut Page, response: &mut Parts) {
        let bench = &self.deployed.bench;
        page.forget(bench.name());
        let (mut body, mut copied) = (String::new(), 0);
        let own = html::slots(&page.body).filter(|it| it.is_of(bench.name()));
        // A deferred slot comes again, later in the page.
        for element in Vec::from_iter(own.filter(|it| it.get("data-deferred").is_none())) {
            if element.range.start < copied {
                continue;
            }
            let data = element.data().and_then(|it| serde_json::from_str(&it).ok());
            let Data { store, tags } = data.unwrap_or_default();
            self.given.store.extend(store);
            if let Some(Claim { id }) = tags {
                let names = ["link", "meta", "noscript", "script", "style"];
                html::remove_marked(&mut page.head, &names, &format!(" data-inlay-tag='{id}'"));
            }
            let slot = element.slot();
            let is_primary = slot.role == Role::Primary;
            let filled = self.fill(slot, Some(&element)).await;
            for (name, value) in &filled.headers {
                response.headers.append(name, value.clone());
            }
            if is_primary {
                response.status = filled.status;
                if filled.head.title.is_some() {
                    html::remove_marked(&mut page.head, &["title"], " data-inlay");
                }
                for name in filled.head.meta.keys() {
                    html::remove_marked(
                        &mut page.head,
                        &["meta"],
                        &format!("='{}' content=", Text(name)),
                    );
                }
                page.head += &markup::head_tags(&filled.head, &[], &[], "");
            }
            body.extend([&page.body[copied..element.range.start], &filled.html]);
            copied = element.range.end;
        }
        if copied > 0 {
            page.head += &bench.release(bench.sheet().ok().as_ref()).sheet_tag();
            page.body = body + &page.body[copied..];
        }
    }

    /// The remotes inside it are those of the `published` slot if they have the same props. The loader
    /// mounts any other.
    async fn fill(&self, slot: Slot, published: Option<&Element<'_>>) -> Filled {
        let (bench, given) = (&self.deployed.bench, &self.given);
        let shared = self.deployed.shared(given.store.clone());
        let language = language_in(&given.store).unwrap_or_else(|| given.language.clone());
        let visit = Visit {
            url: self.uri.path_and_query().map_or("/", |it| it.as_str()),
            headers: self.request,
            language: &language,
        };
        let outcome = match (&slot.props, bench.sheet()) {
            (Err(cause), _) => Err((StatusCode::BAD_REQUEST, format!("wrong props: {cause}"))),
            (_, Err(cause)) => Err((StatusCode::INTERNAL_SERVER_ERROR, cause)),
            (Ok(props), Ok(_)) => {
                let query = Query::<BTreeMap<String, String>>::try_from_uri(self.uri);
                let mut query = query.map(|Query(it)| it).unwrap_or_default();
                let request = Request {
                    context: given.context.clone(),
                    nonce: self.nonce.clone(),
                    failed_form: query.remove("__path").zip(query.remove("__err")),
                    ..Request::new(props.clone(), given.store.clone())
                };
                render(bench, request, &visit).await
            }
        };
        let id = fingerprint(Nonce::new().as_bytes());
        let place = Place {
            slot,
            attributes: &published
                .map(Element::attributes_of_host)
                .unwrap_or_default(),
            release: &shared.releases[0],
            shared: &shared,
            tags_id: Some(&id),
            url: visit.url,
        };
        place.fill(bench, outcome, |slot, attributes| {
            let mut inside = published.into_iter().flat_map(|it| html::slots(it.content));
            let same = inside.find(|it| {
                it.is_of(&slot.name)
                    && it.slot().props == slot.props
                    && !html::slots(it.whole).any(|it| it.is_of(bench.name()))
            });
            same.map_or_else(
                || bare_slot(slot, attributes, Content::Empty),
                |it| it.whole.to_owned(),
            )
        })
    }
}

/// A policy with no nonce and no hash may allow inline scripts, and a nonce would end that.
fn allow_scripts(response: &mut HeaderMap, nonce: &str) {
    for (name, policy) in response.iter_mut() {
        let text = String::from_utf8_lossy(policy.as_bytes());
        if name == header::CONTENT_SECURITY_POLICY
            && (text.contains("'nonce-") || text.contains("'sha256-"))
            && let Ok(wider) = text
                .replace("script-src ", &format!("script-src 'nonce-{nonce}' "))
                .try_into()
        {
            *policy = wider;
        }
    }
}

#[derive(Deserialize)]
pub(super) struct Again {
    /// The path and query of the slot's page.
    url: Option<String>,
}

/// The slot anew, for a remote that has no code for the browser.
pub(super) async fn render_again(
    State(deployed): State<Arc<Deployed>>,
    Query(Again { url }): Query<Again>,
    headers: HeaderMap,
    props: String,
) -> impl IntoResponse {
    let uri = url.and_then(|it| it.parse().ok()).unwrap_or_default();
    let slot = Slot::primary(deployed.bench.name(), props);
    let mut filled = Editor::new(&deployed, &uri, &headers)
        .await
        .fill(slot, None)
        .await;
    filled.headers.remove(header::LOCATION);
    let again = RenderedAgain {
        html: filled.html,
        head: filled.head,
    };
    (filled.headers, Json(again))
}
