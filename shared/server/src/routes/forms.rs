//! Answers a form that was posted without JavaScript, and that no server function could take.

use std::fmt::Write;

use axum::{
    http::{HeaderName, HeaderValue, Method, Uri, header, request::Parts},
    response::{Html, IntoResponse, Redirect, Response},
};
use base64::prelude::{BASE64_URL_SAFE, Engine};
use leptos_inlay_protocol::markup::{Text, direction};

use super::{
    Rejection,
    rejection::{SERVER_ERROR, as_server_error},
};
use crate::compose::words;

/// Holds the page that a form first came from, when it is sent again from another.
const BACK: &str = "inlay-back";
const NEVER_KEPT: [(HeaderName, &str); 1] = [(header::CACHE_CONTROL, "no-store")];

/// A call whose answer the browser will show as a page.
pub(super) struct Form<'a> {
    request: &'a Parts,
    /// The server function's own path, without its first slash.
    function: &'a str,
}

impl<'a> Form<'a> {
    pub(super) fn of(request: &'a Parts, function: &'a str) -> Option<Self> {
        let wants_a_page = text_of(request, header::ACCEPT).contains("text/html");
        wants_a_page.then_some(Self { request, function })
    }

    /// Whether its body has no files, which a page could not send again.
    pub(super) fn has_only_text(&self) -> bool {
        !text_of(self.request, header::CONTENT_TYPE).starts_with("multipart/")
    }

    /// Goes back to the form's page, with the error where Leptos puts a server function's own.
    pub(super) fn back_with(&self, rejection: Rejection) -> Response {
        let referer = text_of(self.request, header::REFERER);
        if self.request.method != Method::POST || referer.parse::<Uri>().is_err() {
            return as_server_error(rejection);
        }
        let (page, query) = referer.split_once('?').unwrap_or((referer, ""));
        let kept = form_urlencoded::parse(query.as_bytes())
            .filter(|(key, _)| !["__path", "__err"].contains(&key.as_ref()));
        let error = BASE64_URL_SAFE.encode(format!("{SERVER_ERROR}{}", rejection.cause));
        let query = form_urlencoded::Serializer::new(String::new())
            .extend_pairs(kept)
            .append_pair("__path", &format!("/{}", self.function))
            .append_pair("__err", &error)
            .finish();
        (NEVER_KEPT, Redirect::to(&format!("{page}?{query}"))).into_response()
    }

    /// A page that offers to send `body` to the live release, whose functions are under `calls`.
    pub(super) fn offer_again(
        &self,
        body: &[u8],
        calls: &str,
        language: &str,
        sheet: &str,
    ) -> Response {
        let mut fields = String::new();
        for (name, value) in form_urlencoded::parse(body) {
            let _ = write!(
                fields,
                "<input type=hidden name='{}' value='{}'>",
                Text(&name),
                Text(&value)
            );
        }
        let back = form_urlencoded::Serializer::new(String::new())
            .append_pair(BACK, text_of(self.request, header::REFERER))
            .finish();
        let action = format!("{calls}/{}?{back}", self.function);
        let words = words::of(language);
        let page = format!(
            "<!DOCTYPE html><html lang='{}' dir={}><meta name=viewport content='width=device-width'>\
             <title>{outdated}</title><link rel=stylesheet href='{sheet}'><style>{}</style>\
             <div><main class=inlay-sign-in><h1>{outdated}</h1>\
             <form method=post action='{}'>{fields}<button>{}</button></form></main></div>",
            Text(language),
            direction(language),
            leptos_inlay_auth::STYLE,
            Text(&action),
            words.send_again,
            outdated = words.outdated,
        );
        (NEVER_KEPT, Html(page)).into_response()
    }
}

/// The page that a form which is sent again first came from, if that is on the request's own origin.
pub(super) fn first_page(request: &Parts) -> Option<HeaderValue> {
    let (_, back) =
        form_urlencoded::parse(request.uri.query()?.as_bytes()).find(|(key, _)| key == BACK)?;
    let origin = request.headers.get(header::ORIGIN)?.to_str().ok()?;
    back.strip_prefix(origin)?
        .starts_with('/')
        .then(|| back.parse().ok())?
}

/// The path and query of the page that made a call.
pub(super) fn page_of(request: &Parts) -> Option<String> {
    let referer: Uri = text_of(request, header::REFERER).parse().ok()?;
    Some(referer.path_and_query()?.to_string())
}

fn text_of(request: &Parts, name: HeaderName) -> &str {
    let value = request.headers.get(name);
    value.and_then(|it| it.to_str().ok()).unwrap_or_default()
}
