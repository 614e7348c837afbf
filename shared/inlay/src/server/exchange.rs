//! The request and the response, in the contexts that leptos_axum and leptos_router look for.

use std::sync::PoisonError;

use http::{header, request::Parts};
use leptos::prelude::provide_context;
use leptos_axum::{ResponseOptions, ResponseParts};
use leptos_inlay_protocol::{call::pairs, render::Head};
use leptos_router::location::RequestUrl;

/// What the remote's code has asked of the response.
pub(super) struct Exchange(ResponseOptions);

impl Exchange {
    /// `url` is the path and the query as the browser has them.
    pub(super) fn provide(url: &str, request: Parts) -> Self {
        // As a bare path, `//help` would be read as a host.
        provide_context(RequestUrl::new(&format!("http://leptos.dev{url}")));
        crate::version::provide_redirect();
        provide_context(request);
        let response = ResponseOptions::default();
        provide_context(response.clone());
        Self(response)
    }

    pub(super) fn finish(self) -> ResponseParts {
        std::mem::take(&mut self.0.0.write().unwrap_or_else(PoisonError::into_inner))
    }

    /// Puts the status and the redirect in `head`, and gives the other headers.
    pub(super) fn finish_page(self, head: &mut Head) -> Vec<(String, String)> {
        let ResponseParts {
            status,
            mut headers,
        } = self.finish();
        head.status = status.map(|it| it.as_u16()).or(head.status);
        if let Some(location) = headers.remove(header::LOCATION) {
            head.redirect = Some(String::from_utf8_lossy(location.as_bytes()).into_owned());
        }
        pairs(&headers)
    }
}
