//! Takes a browser's call to the release that made its page.

use std::{fmt::Write, sync::Arc};

use axum::{
    body::{Body, Bytes},
    extract::{Path, Request, State},
    http::{StatusCode, header, request::Parts},
    response::{Html, IntoResponse, Redirect, Response},
};
use leptos_inlay_auth::Auth;
use leptos_inlay_protocol::{
    Name, Persist,
    call::{self, Call, Called},
    limit,
    markup::{Text, direction},
};
use leptos_inlay_registry::{Host, access::Denial};

use super::{Rejection, words};
use crate::{
    renderers::{Failure, Remote, Renderers},
    settings::Settings,
    site::{Live, Unavailable, View},
    visitor::{Visitor, set_cookie},
};

pub(super) struct Calls {
    pub(super) settings: Arc<Settings>,
    pub(super) live: Arc<Live>,
    pub(super) renderers: Arc<Renderers>,
    pub(super) auth: Option<Auth>,
    /// The URL of the shell's stylesheet, for the page that offers to send a form again.
    pub(super) sheet: String,
}

/// Holds the page that a form first came from, when it is sent again from another.
const BACK: &str = "inlay-back";

pub(super) async fn call(
    State(calls): State<Arc<Calls>>,
    Path((name, id, path)): Path<(String, String, String)>,
    mut visitor: Visitor,
    request: Request,
) -> Response {
    let (mut parts, body) = request.into_parts();
    if let Some(back) = first_page(&parts) {
        parts.headers.insert(header::REFERER, back);
    }
    let body = match super::read_body(body, limit::CALL).await {
        Ok(body) => body,
        Err(rejection) => return as_server_error(rejection),
    };
    let (id, mark) = super::previews::split_mark(&id);
    let view = match calls.live.site_of(mark, &mut visitor).await {
        Ok(site) => site.view(visitor.id.as_deref()),
        Err(unavailable) => return as_server_error(unavailable.into()),
    };
    let incoming = IncomingCall {
        calls: &calls,
        view,
        visitor,
        parts,
        name,
        path,
        body,
    };
    match incoming.answer(id).await {
        Ok(response) => response,
        Err(rejection) => incoming
            .for_a_form(&rejection)
            .unwrap_or_else(|| as_server_error(rejection)),
    }
}

/// It counts only if it is on the origin that the request really came from.
fn first_page(parts: &Parts) -> Option<header::HeaderValue> {
    let (_, back) =
        form_urlencoded::parse(parts.uri.query()?.as_bytes()).find(|(key, _)| key == BACK)?;
    let origin = parts.headers.get(header::ORIGIN)?.to_str().ok()?;
    back.strip_prefix(origin)?
        .starts_with('/')
        .then(|| back.parse().ok())?
}

/// In the form that Leptos reads as a `ServerFnError`.
fn as_server_error(mut rejection: Rejection) -> Response {
    rejection.cause.insert_str(0, "ServerError|");
    rejection.into_response()
}

struct IncomingCall<'a> {
    calls: &'a Calls,
    view: View,
    visitor: Visitor,
    parts: Parts,
    name: String,
    path: String,
    body: Bytes,
}

impl IncomingCall<'_> {
    async fn answer(&self, id: &str) -> Result<Response, Rejection> {
        let (calls, user) = (self.calls, self.visitor.user.as_ref());
        let name: Name = self.name.parse().map_err(Rejection::not_found)?;
        self.view
            .site
            .revision()
            .access
            .to_remote(&name, user)
            .map_err(|denial| Rejection {
                recover: calls
                    .auth
                    .as_ref()
                    .filter(|_| denial == Denial::Anonymous)
                    .map(|auth| auth.sign_in_url(&self.page())),
                ..denial.into()
            })?;
        let remote = self.release(&name, id).await?;
        let slices = || remote.description.slices.iter().map(|it| &it.declaration);
        let uses = &remote.description.uses;
        let language = self.visitor.language(&self.parts.headers, &calls.settings);
        let body = self.body.to_vec();
        let call = Call {
            request: call::Request::from_browser(&self.parts, &self.path, body, uses, &language),
            store: self
                .visitor
                .page(&self.parts.headers, &calls.settings)
                .select(&name, slices()),
            context: Default::default(),
        };
        let failed = |failure| self.failed(&remote.id, &remote.browser.version, failure);
        let Called { response, store } = calls
            .renderers
            .call(&remote, call, &self.visitor)
            .await
            .map_err(failed)?;

        let response = response
            .for_browser(uses, |cause| remote.warn_once(cause))
            .map_err(|error| failed(Failure::Broken(error.to_string())))?;
        let mut response = response.map(Body::from);
        // The remote has checked this too, but it is not trusted to.
        let writable =
            slices().filter(|it| it.persist == Some(Persist::Cookie) && it.admits(Some(&name)));
        for key in writable.map(|it| it.key(Some(&name))) {
            if let Some(cookie) = store
                .get(&key)
                .and_then(|slice| set_cookie(&key, &self.visitor.preview, slice))
            {
                response.headers_mut().append(header::SET_COOKIE, cookie);
            }
        }
        Ok(response)
    }

    async fn release(&self, name: &Name, id: &str) -> Result<Arc<Remote>, Rejection> {
        let remote = self.calls.live.release(&self.view.site, name, id).await;
        remote.map_err(|unavailable| match unavailable {
            Unavailable::Broken { version, failure } => self.failed(id, &version, failure),
            other => other.into(),
        })
    }

    fn failed(&self, id: &str, version: &str, failure: Failure) -> Rejection {
        // A reload would not help while the service refuses the live release itself.
        if matches!(failure, Failure::OtherBuild)
            && self.view.site.release(&self.name, id).is_none()
        {
            return Rejection::outdated(StatusCode::CONFLICT);
        }
        if failure.should_log() {
            let (code, cause) = (failure.code(), failure.to_string());
            tracing::error!(
                remote = self.name,
                version,
                code,
                cause,
                "failed to answer a call"
            );
        }
        let status = match failure {
            Failure::OtherBuild | Failure::Busy | Failure::Paused => {
                StatusCode::SERVICE_UNAVAILABLE
            }
            Failure::TooSlow(_) => StatusCode::GATEWAY_TIMEOUT,
            _ => StatusCode::BAD_GATEWAY,
        };
        Rejection::new(
            status,
            failure.explain(self.calls.settings.is_development()),
        )
    }

    fn header(&self, name: header::HeaderName) -> &str {
        self.parts
            .headers
            .get(name)
            .and_then(|it| it.to_str().ok())
            .unwrap_or_default()
    }

    /// The path and query of the page that called.
    fn page(&self) -> String {
        let referer = self.header(header::REFERER).parse::<axum::http::Uri>().ok();
        referer
            .and_then(|it| Some(it.path_and_query()?.to_string()))
            .unwrap_or_default()
    }

    /// With JavaScript off there is no loader to recover, so the answer has to be a page.
    fn for_a_form(&self, rejection: &Rejection) -> Option<Response> {
        let next = rejection
            .recover
            .as_ref()
            .filter(|_| self.header(header::ACCEPT).contains("text/html"))?;
        if rejection.status == StatusCode::UNAUTHORIZED {
            return Some(Redirect::to(next).into_response());
        }
        let live = self.view.remote(&Host::Shell, &self.name, None).ok()?;
        let mut fields = String::new();
        for (name, value) in form_urlencoded::parse(&self.body) {
            let _ = write!(
                fields,
                "<input type=hidden name='{}' value='{}'>",
                Text(&name),
                Text(&value)
            );
        }
        let language = self
            .visitor
            .language(&self.parts.headers, &self.calls.settings);
        let back = form_urlencoded::Serializer::new(String::new())
            .append_pair(BACK, self.header(header::REFERER))
            .finish();
        let (words, action) = (
            words::of(&language),
            format!("{}/{}?{back}", live.browser.calls, self.path),
        );
        let page = format!(
            "<!DOCTYPE html><html lang='{}' dir={}><meta name=viewport content='width=device-width'>\
             <title>{outdated}</title><link rel=stylesheet href='{}'><style>{}</style>\
             <div><main class=inlay-sign-in><h1>{outdated}</h1>\
             <form method=post action='{}'>{fields}<button>{}</button></form></main></div>",
            Text(&language),
            direction(&language),
            self.calls.sheet,
            leptos_inlay_auth::STYLE,
            Text(&action),
            words.send_again,
            outdated = words.outdated,
        );
        Some(
            (
                rejection.status,
                [(header::CACHE_CONTROL, "no-store")],
                Html(page),
            )
                .into_response(),
        )
    }
}
