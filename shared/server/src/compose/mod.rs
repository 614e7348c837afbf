//! Turns the HTML that a shell's handler streams into the whole page.
//!
//! The handler writes a placeholder for each remote. Here they are filled, so slots work under any
//! leptos_axum handler, and a remote's HTML never passes through the shell's own resources.

mod banner;
mod composer;
#[allow(
    unreachable_pub,
    reason = "`#[component]` puts a copy in a private module"
)]
mod document;
mod fragment;
mod headers;
#[allow(
    unreachable_pub,
    reason = "`#[component]` puts a copy in a private module"
)]
mod layout;
mod page;
mod reload;
mod reply;
mod request;
mod shared;
mod slot;
mod visit;
pub(crate) mod words;

use std::sync::{Arc, OnceLock};

use axum::{
    body::Body,
    extract::{OriginalUri, Request},
    http::{Method, header},
    middleware::Next,
    response::Response,
};

use self::{
    composer::{Composer, Medium},
    visit::Visit,
};
pub use self::{
    document::{Document, DocumentProps, page, render},
    layout::{Layout, LayoutProps},
    visit::Navigation,
};
pub(crate) use self::{
    fragment::{fragment, render_again},
    reload::{INSPECTOR, LiveReload},
    request::PageRequest,
};
use crate::{
    assets::Assets,
    renderers::Renderers,
    settings::Settings,
    site::{Live, Site, View},
    visitor::{self, Visitor},
};

/// What the loader asks for when it navigates.
const PAGE_TYPE: &str = "application/vnd.inlay.page+json";

/// What every page is composed with.
pub(crate) struct Pages {
    pub(crate) settings: Arc<Settings>,
    pub(crate) live: Arc<Live>,
    pub(crate) renderers: Arc<Renderers>,
    pub(crate) assets: Arc<Assets>,
    /// Only in development.
    pub(crate) reload: Option<LiveReload>,
}

/// Marks the response for a page whose required remote needs a user. The guard, which knows where
/// they sign in, makes it a redirect.
#[derive(Clone)]
pub(crate) struct NeedsSignIn;

/// Marks a response that is no page, and yet depends on the canaries that its visitor gets.
#[derive(Clone)]
pub(crate) struct FollowsCanaries;

/// The releases that the visitor gets, for a handler that runs under [`compose`].
pub(crate) fn view_of(request: &Request) -> Option<&View> {
    Some(&request.extensions().get::<Arc<Visit>>()?.view)
}

/// Runs the shell's own handler, and fills the slots of its page from `site`.
pub(crate) async fn compose(
    pages: Arc<Pages>,
    site: Arc<Site>,
    visitor: Visitor,
    mut request: Request,
    next: Next,
) -> Response {
    if request.method() == Method::HEAD {
        let (parts, body) = request.into_parts();
        let head = Request::from_parts(parts.clone(), body);
        let response = run(&pages, &site, visitor.clone(), head, next.clone()).await;
        if response.extensions().get::<Composed>().is_none() {
            return response;
        }
        // axum has dropped the handler's HTML, but a page's status and headers depend on its slots.
        request = Request::from_parts(parts, Body::empty());
        *request.method_mut() = Method::GET;
    }
    run(&pages, &site, visitor, request, next).await
}

/// Marks a response that is a page.
#[derive(Clone)]
struct Composed;

async fn run(
    pages: &Arc<Pages>,
    site: &Arc<Site>,
    mut visitor: Visitor,
    mut request: Request,
    next: Next,
) -> Response {
    let headers = request.headers();
    let medium = match headers.get(header::ACCEPT) {
        Some(accept) if accept == PAGE_TYPE => Medium::Navigation,
        _ => Medium::Page,
    };
    visitor.preview = site.mark().to_owned();
    let new_id = site.has_canary().then(|| visitor.identify()).flatten();
    let is_personal = site.has_canary() || site.preview.is_some() || visitor::has_slices(headers);
    let page = visitor.page(headers, &pages.settings);
    let view = site.clone().view(visitor.id.as_deref());
    let visit = Arc::new(Visit {
        live: pages.live.clone(),
        page: page.clone(),
        view: view.clone(),
        document: OnceLock::new(),
        layout: OnceLock::new(),
    });
    // The request's own URI lacks the base path.
    let original = request.extensions().get::<OriginalUri>();
    let shown = PageRequest::new(original.map_or(request.uri(), |it| &it.0), headers);
    request.extensions_mut().insert(visit.clone());

    let mut response = next.run(request).await;
    let document = visit.document.get();
    if let Some(cookie) = new_id
        && (document.is_some() || response.extensions().get::<FollowsCanaries>().is_some())
    {
        response.headers_mut().append(header::SET_COOKIE, cookie);
    }
    let Some((navigation, nonce)) = document else {
        return response;
    };
    response.extensions_mut().insert(Composed);
    let composer = Composer::new(pages.clone(), view, page, visitor, medium, shown, nonce);
    let outline = page::Outline {
        navigation: *navigation,
        nonce,
        layout: visit.layout.get(),
        is_personal,
    };
    page::finish(composer, &outline, response).await
}
