//! Takes a call to its release: that which made the caller's page, or that which has its route.

mod relay;

use std::{net::SocketAddr, sync::Arc};

use axum::{
    extract::{ConnectInfo, Path, Request, State},
    http::{Method, StatusCode, header, request::Parts},
    response::{IntoResponse, Redirect, Response},
};
use leptos::server_fn::redirect::REDIRECT_HEADER;
use leptos_inlay_auth::Auth;
use leptos_inlay_protocol::{
    Name, Persist, User,
    call::{self, Call, Called},
    headers::{self, Caller},
    limit,
};
use leptos_inlay_registry::{
    Host,
    access::{Access, Denial},
};
use tracing::Instrument;

use self::relay::Relay;
use super::{
    Rejection,
    forms::{self, Form},
    guard::Admission,
    rejection::as_server_error,
};
use crate::{
    assets::Assets,
    renderers::{Answer, Failure, Payload, Remote, Renderers},
    settings::Settings,
    site::{Live, Unavailable, View},
    visitor::{self, Visitor, set_cookie},
};

pub(super) struct Calls {
    pub(super) settings: Arc<Settings>,
    pub(super) live: Arc<Live>,
    pub(super) renderers: Arc<Renderers>,
    pub(super) auth: Option<Auth>,
    pub(super) assets: Arc<Assets>,
}

/// A call at the URL of a release's server functions.
pub(super) async fn to_function(
    State(calls): State<Arc<Calls>>,
    Path((name, id, path)): Path<(String, String, String)>,
    mut visitor: Visitor,
    request: Request,
) -> Response {
    let (mut parts, body) = request.into_parts();
    let mut payload = Payload::new(body);
    if let Some(back) = forms::first_page(&parts) {
        parts.headers.insert(header::REFERER, back);
    }
    let (id, mark) = super::previews::split_mark(&id);
    let view = match calls.live.site_of(mark, &mut visitor).await {
        Ok(site) => site.view(visitor.id.as_deref()),
        Err(unavailable) => {
            return match Form::of(&parts, &path) {
                Some(form) => form.back_with(unavailable.into()),
                None => as_server_error(unavailable.into()),
            };
        }
    };
    let incoming = IncomingCall {
        calls,
        view,
        visitor,
        parts,
        name,
        id: id.to_owned(),
        path: format!("/{path}"),
        used_a_route: false,
    };
    to_its_end(async move {
        let answer = async {
            incoming
                .answer(&incoming.function_owner().await?, &mut payload)
                .await
        };
        match answer.await {
            Ok(response) => response,
            Err(rejection) => incoming.refuse(rejection, payload).await,
        }
    })
    .await
}

/// A call at one of the routes of `remote`, whose path the access rules have let through.
pub(super) async fn to_route(
    calls: Arc<Calls>,
    view: View,
    remote: Arc<Remote>,
    mut visitor: Visitor,
    request: Request,
) -> Response {
    let (parts, body) = request.into_parts();
    visitor.preview = view.site.mark().to_owned();
    let incoming = IncomingCall {
        calls,
        view,
        visitor,
        name: remote.browser.name.to_string(),
        id: remote.id.clone(),
        path: parts.uri.path().to_owned(),
        used_a_route: true,
        parts,
    };
    to_its_end(async move {
        let mut payload = Payload::new(body);
        match incoming.answer(&remote, &mut payload).await {
            Ok(response) => response,
            // A link to a download leads to sign-in, as one to a page does.
            Err(Rejection {
                status: StatusCode::UNAUTHORIZED,
                ..
            }) if let Some(auth) = &incoming.calls.auth
                && incoming.parts.method == Method::GET =>
            {
                let next = format!(
                    "{}{}",
                    incoming.calls.settings.base_path, incoming.parts.uri
                );
                (
                    [(header::CACHE_CONTROL, "no-store")],
                    Redirect::to(&auth.sign_in_url(&next)),
                )
                    .into_response()
            }
            Err(rejection) => Rejection {
                recover: None,
                ..rejection
            }
            .into_response(),
        }
    })
    .await
}

/// A handler is dropped when its caller leaves, and a function that has begun must not be cut short.
async fn to_its_end(call: impl Future<Output = Response> + Send + 'static) -> Response {
    let ended = tokio::spawn(Box::pin(call).in_current_span()).await;
    ended.unwrap_or_else(|_| StatusCode::INTERNAL_SERVER_ERROR.into_response())
}

/// Whether `user` may call `remote` at `path`. A rule for one of its routes also covers the server
/// function behind that.
fn judge(access: &Access, remote: &Remote, path: &str, user: Option<&User>) -> Result<(), Denial> {
    access.to_remote(&remote.browser.name, user)?;
    match remote.description.has_route_for(path) {
        true => access.to_path(path, user),
        false => Ok(()),
    }
}

struct IncomingCall {
    calls: Arc<Calls>,
    view: View,
    visitor: Visitor,
    parts: Parts,
    name: String,
    id: String,
    /// As the remote knows it.
    path: String,
    used_a_route: bool,
}

impl IncomingCall {
    /// The release that the URL names, if it has a server function at the path.
    async fn function_owner(&self) -> Result<Arc<Remote>, Rejection> {
        let name: Name = self.name.parse().map_err(Rejection::not_found)?;
        let access = &self.view.site.revision().access;
        let verdict = access.to_remote(&name, self.visitor.user.as_ref());
        verdict.map_err(|denial| self.denied(denial))?;
        let remote = self
            .calls
            .live
            .release(&self.view.site, &name, &self.id)
            .await;
        let remote = remote.map_err(|unavailable| match unavailable {
            Unavailable::Broken { version, failure } => self.failed(&version, failure),
            other => other.into(),
        })?;
        // The rest of a service's router is reached only at its `routes`.
        if remote.description.streams && !remote.description.has_function_at(&self.path) {
            return Err(Rejection::not_found(
                "this release has no such server function",
            ));
        }
        Ok(remote)
    }

    async fn answer(
        &self,
        remote: &Arc<Remote>,
        payload: &mut Payload,
    ) -> Result<Response, Rejection> {
        let access = &self.view.site.revision().access;
        judge(access, remote, &self.path, self.visitor.user.as_ref())
            .map_err(|denial| self.denied(denial))?;
        if let Some(admission) = self.parts.extensions.get::<Admission>() {
            admission.give_up();
        }
        let slices = remote.description.slices.iter().map(|it| &it.declaration);
        let page = self.visitor.page(&self.parts.headers, &self.calls.settings);
        let call = Call {
            request: self.request_for(remote),
            store: page.select(&self.name, slices),
            context: Default::default(),
            streams: false,
        };
        let failed = |failure| self.failed(&remote.browser.version, failure);
        let answer = self
            .calls
            .renderers
            .call(remote, call, payload, &self.visitor)
            .await;
        let Answer {
            called,
            rest,
            place,
        } = answer.map_err(failed)?;
        let head = self.head_for_caller(remote, called);
        let head = head.map_err(|error| failed(Failure::Broken(error.to_string())))?;
        let relay = Relay {
            calls: self.calls.clone(),
            remote: remote.clone(),
            visitor: self.visitor.clone(),
            path: self.path.clone(),
            request: self.parts.extensions.clone(),
            traffic: payload.traffic(),
        };
        relay.start(head, rest, place).map_err(failed)
    }

    /// What the remote is shown of the request.
    fn request_for(&self, remote: &Remote) -> call::Request {
        let Parts {
            method,
            uri,
            headers,
            extensions,
            ..
        } = &self.parts;
        let settings = &self.calls.settings;
        let language = self.visitor.language(headers, settings);
        let mut shown = headers::for_remote(headers, &remote.description.uses, &language);
        let mut replace = |name: &str, value: &str| {
            shown.retain(|(other, _)| other != name);
            shown.push((name.to_owned(), value.to_owned()));
        };

        if let Some(ConnectInfo(peer)) = extensions.get::<ConnectInfo<SocketAddr>>() {
            let earlier = headers.get_all("x-forwarded-for").into_iter();
            let earlier = String::from_iter(
                earlier.filter_map(|it| Some(format!("{}, ", it.to_str().ok()?))),
            );
            replace("x-forwarded-for", &format!("{earlier}{}", peer.ip()));
        }
        if let Some(Ok(authorization)) = headers.get(header::AUTHORIZATION).map(|it| it.to_str()) {
            match settings.current.get(&self.name).is_some_and(|it| it.pass_authorization) {
                true => replace("authorization", authorization),
                false => remote.warn_once(format!(
                    "a caller's `Authorization` is withheld, since it may be the site's credential: \
                     if it is not, set `pass_authorization` under `[remotes.{}]`",
                    self.name
                )),
            }
        }
        let mut method = method.clone();
        // Leptos would take a link to a download for a form, and send the visitor back.
        if self.is_link_to_function(remote) {
            replace("accept", "*/*");
            method = Method::GET;
        }
        if !headers::is_websocket(headers) {
            shown.retain(|(name, _)| !name.starts_with("sec-websocket-"));
        }
        let query = uri.query().map(|query| format!("?{query}"));
        call::Request {
            method: method.to_string(),
            path: format!("{}{}", self.path, query.unwrap_or_default()),
            headers: shown,
            body: Vec::new(),
        }
    }

    fn is_link_to_function(&self, remote: &Remote) -> bool {
        self.used_a_route
            && remote.description.has_function_at(&self.path)
            && [Method::GET, Method::HEAD].contains(&self.parts.method)
    }

    fn head_for_caller(
        &self,
        remote: &Remote,
        called: Called,
    ) -> Result<axum::http::Response<()>, axum::http::Error> {
        let (request, uses) = (&self.parts.headers, &remote.description.uses);
        let slices = remote.description.slices.iter().map(|it| &it.declaration);
        // The remote has checked this too, but it is not trusted to.
        let writable =
            slices.filter(|it| it.persist == Some(Persist::Cookie) && it.admits(Some(&self.name)));
        let cookies = Vec::from_iter(writable.filter_map(|slice| {
            let key = slice.key(Some(&self.name));
            set_cookie(&key, &self.visitor.preview, called.store.get(&key)?)
        }));
        let caller = Caller {
            used_a_route: self.used_a_route,
            is_personal: self.visitor.user.is_some()
                || !cookies.is_empty()
                || self.parts.uri.query().is_some_and(|it| !it.is_empty())
                || self.view.site.has_canary()
                || self.view.site.preview.is_some()
                || visitor::has_slices(request)
                || !uses.cookies_in(request).is_empty()
                || request.contains_key(header::AUTHORIZATION),
        };
        let mut head = headers::for_caller(called.response, uses, caller, |cause| {
            remote.warn_once(cause)
        })?;
        // The function took its caller for a script, which a header tells to navigate.
        if self.is_link_to_function(remote)
            && head.status().is_success()
            && head.headers().contains_key(REDIRECT_HEADER)
            && (request.get(header::ACCEPT).and_then(|it| it.to_str().ok()))
                .is_some_and(|accept| accept.contains("text/html"))
        {
            *head.status_mut() = StatusCode::FOUND;
        }
        for cookie in cookies {
            head.headers_mut().append(header::SET_COOKIE, cookie);
        }
        Ok(head)
    }

    fn denied(&self, denial: Denial) -> Rejection {
        let auth = self
            .calls
            .auth
            .as_ref()
            .filter(|_| denial == Denial::Anonymous);
        Rejection {
            recover: auth
                .map(|auth| auth.sign_in_url(&forms::page_of(&self.parts).unwrap_or_default())),
            ..denial.into()
        }
    }

    fn failed(&self, version: &str, failure: Failure) -> Rejection {
        // A reload would not help while the service refuses the live release itself.
        if matches!(failure, Failure::OtherBuild)
            && self.view.site.release(&self.name, &self.id).is_none()
        {
            return Rejection::outdated(StatusCode::CONFLICT);
        }
        log(&self.name, version, &failure);
        let status = match failure {
            Failure::OtherBuild => StatusCode::SERVICE_UNAVAILABLE,
            _ => failure.status(),
        };
        Rejection::new(
            status,
            failure.explain(self.calls.settings.is_development()),
        )
    }

    /// With JavaScript off there is no loader to recover or to show an error, so a page must.
    async fn refuse(&self, rejection: Rejection, mut payload: Payload) -> Response {
        let Some(form) = Form::of(&self.parts, &self.path[1..]) else {
            return as_server_error(rejection);
        };
        let live = self.view.remote(&Host::Shell, &self.name, None);
        match (&rejection.recover, live) {
            (Some(sign_in), _) if rejection.status == StatusCode::UNAUTHORIZED => {
                Redirect::to(sign_in).into_response()
            }
            (Some(_), Ok(live)) if form.has_only_text() => {
                let Some(body) = payload.whole(limit::WHOLE_CALL).await else {
                    return form.back_with(rejection);
                };
                let language = self
                    .visitor
                    .language(&self.parts.headers, &self.calls.settings);
                let page = form.offer_again(
                    &body,
                    &live.browser.calls,
                    &language,
                    &self.calls.assets.sheet,
                );
                (rejection.status, page).into_response()
            }
            _ => form.back_with(rejection),
        }
    }
}

fn log(remote: &str, version: &str, failure: &Failure) {
    if failure.should_log() {
        let (code, cause) = (failure.code(), failure.to_string());
        tracing::error!(remote, version, code, cause, "failed to answer a call");
    }
}
