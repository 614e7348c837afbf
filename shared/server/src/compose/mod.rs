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

use crate::{Navigation, Shell, visitor};

/// What the loader asks for when it navigates.
const PAGE_TYPE: &str = "application/vnd.inlay.page+json";

/// Connects a request's [`Document`](crate::Document) to the middleware.
#[derive(Clone)]
pub(crate) struct Visit(Arc<(Page, OnceLock<Navigation>)>);

impl Visit {
    /// Notes that the response is a page.
    pub(crate) fn begin(&self, navigation: Navigation) -> Page {
        let (page, mode) = &*self.0;
        let _ = mode.set(navigation);
        page.clone()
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
    let site = shell.site.current();
    let visit = Visit(Arc::new((page.clone(), OnceLock::new())));
    request.extensions_mut().insert(visit.clone());

    let response = next.run(request).await;
    let Some(&navigation) = visit.0.1.get() else {
        return response;
    };
    let composer = slots::Composer::new(shell, site, page, is_navigation);
    response::finish(composer, navigation, response).await
}
