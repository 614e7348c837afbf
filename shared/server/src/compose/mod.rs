//! Turns the HTML that a shell's handler streams into the whole page.
//!
//! The handler writes a placeholder for each remote. Here they are filled, so slots work under any
//! leptos_axum handler, and a remote's HTML never passes through the shell's own resources.

mod response;
mod slots;

use std::sync::{Arc, OnceLock};

use axum::{
    extract::{Request, State},
    http::header,
    middleware::Next,
    response::Response,
};
use leptos_inlay::__private::Page;

use crate::{Navigation, Shell, layout::Links, site::Site, visitor};

/// What the loader asks for when it navigates.
const PAGE_TYPE: &str = "application/vnd.inlay.page+json";

/// Connects a request's [`Document`](crate::Document) to the middleware.
#[derive(Clone)]
pub(crate) struct Visit(Arc<VisitState>);

struct VisitState {
    page: Page,
    site: Arc<Site>,
    navigation: OnceLock<Navigation>,
    layout: OnceLock<Links>,
}

impl Visit {
    /// Notes that the response is a page.
    pub(crate) fn begin(&self, navigation: Navigation) -> Page {
        let _ = self.0.navigation.set(navigation);
        self.0.page.clone()
    }

    pub(crate) fn site(&self) -> &Site {
        &self.0.site
    }

    /// Notes that the page is a layout.
    pub(crate) fn use_layout(&self, links: Links) {
        let _ = self.0.layout.set(links);
    }
}

pub(crate) async fn compose(
    State(shell): State<Arc<Shell>>,
    mut request: Request,
    next: Next,
) -> Response {
    let headers = request.headers();
    let is_navigation = headers
        .get(header::ACCEPT)
        .is_some_and(|accept| accept == PAGE_TYPE);
    let page = Page::new(
        visitor::first_visit(headers, &shell.settings.languages),
        visitor::saved_slices(headers),
    );
    let site = shell.site().await;
    let visit = Visit(Arc::new(VisitState {
        page: page.clone(),
        site: site.clone(),
        navigation: OnceLock::new(),
        layout: OnceLock::new(),
    }));
    request.extensions_mut().insert(visit.clone());

    let response = next.run(request).await;
    let Some(&navigation) = visit.0.navigation.get() else {
        return response;
    };
    let composer = slots::Composer::new(shell, site, page, is_navigation);
    response::finish(composer, navigation, visit.0.layout.get(), response).await
}
