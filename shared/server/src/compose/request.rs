//! A page's request, of which each remote is shown a part.

use axum::http::{HeaderMap, Uri};

pub(crate) struct PageRequest {
    /// The path and the query, as the browser has them.
    pub(super) url: String,
    pub(super) headers: HeaderMap,
    /// Leptos puts the error of a form that was posted without JavaScript in the page's query.
    pub(super) failed_form: Option<(String, String)>,
}

impl PageRequest {
    pub(crate) fn new(uri: &Uri, headers: &HeaderMap) -> Self {
        let query = form_urlencoded::parse(uri.query().unwrap_or_default().as_bytes());
        let last = |name| Some(query.filter(|(key, _)| key == name).last()?.1.into_owned());
        Self {
            url: uri
                .path_and_query()
                .map_or("/", |it| it.as_str())
                .to_owned(),
            headers: headers.clone(),
            failed_form: last("__path").zip(last("__err")),
        }
    }

    /// Whether the page that the visitor is leaving has this remote, with a router that is running.
    pub(super) fn has_router_of(&self, remote: &str) -> bool {
        let names = self
            .headers
            .get("inlay-routers")
            .and_then(|it| it.to_str().ok());
        names.is_some_and(|names| names.split(',').any(|it| it == remote))
    }
}
