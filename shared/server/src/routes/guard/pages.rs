//! The pages that the shell has without writing them. They take its theme and the visitor's language.

use std::sync::Arc;

use axum::{
    Router,
    body::Body,
    extract::{Request, State},
    http::StatusCode,
    middleware::{Next, from_fn_with_state},
    response::{IntoResponse, Response},
};
use leptos::prelude::*;
use leptos_inlay::{href, set_status, set_title, use_language};
use leptos_inlay_auth::{Auth, Form, STYLE};

use super::Guard;
use crate::compose::{Document, render, words};

pub(crate) async fn sign_in(State(guard): State<Arc<Guard>>, request: Request) -> Response {
    let Some(auth) = guard.auth.clone() else {
        return (
            StatusCode::NOT_FOUND,
            "this site has no sign-in: add `[sign_in]` to its settings",
        )
            .into_response();
    };
    let query = request.uri().query().unwrap_or_default().to_owned();
    let site_name = guard.settings.site_name.clone();
    plain_page(request, move |language| {
        let Form { title, html, .. } = auth.form(language, &query);
        set_title(
            Vec::from_iter([&title].into_iter().chain(&site_name).map(String::as_str)).join(" · "),
        );
        let name = site_name
            .clone()
            .map(|name| view! { <header class="inlay-site">{name}</header> });
        view! {
            {name}
            <div inner_html=html></div>
            <footer class="inlay-site"><a href=href("/")>{words::of(language).home}</a></footer>
        }
        .into_any()
    })
    .await
}

/// The routes that begin and end a session.
pub(crate) fn session_routes(guard: &Guard) -> Router {
    let routes = guard.auth.as_ref().map(|auth| {
        let explain = from_fn_with_state(auth.clone(), explain_failed_sign_out);
        auth.routes().route_layer(explain)
    });
    routes.unwrap_or_default()
}

async fn explain_failed_sign_out(
    State(auth): State<Auth>,
    request: Request,
    next: Next,
) -> Response {
    if request.uri().path() != "/_inlay/sign-out" {
        return next.run(request).await;
    }
    let (head, body) = request.into_parts();
    let response = next.run(Request::from_parts(head.clone(), body)).await;
    if response.status() != StatusCode::SERVICE_UNAVAILABLE {
        return response;
    }
    let page = plain_page(Request::from_parts(head, Body::empty()), move |language| {
        show(auth.sign_out_form(language))
    });
    (response.status(), page.await).into_response()
}

fn show(Form { title, html, .. }: Form) -> AnyView {
    set_title(title);
    view! { <div inner_html=html></div> }.into_any()
}

pub(super) async fn forbidden(request: Request) -> Response {
    plain_page(request, |language| {
        let words = words::of(language);
        set_status(403);
        set_title(words.forbidden);
        view! {
            <div>
                <main class="inlay-sign-in">
                    <h1>{words.forbidden}</h1>
                    <p>{words.forbidden_detail}</p>
                    <a href=href("/")>{words.home}</a>
                </main>
            </div>
        }
        .into_any()
    })
    .await
}

async fn plain_page(
    request: Request,
    content: impl Fn(&str) -> AnyView + Clone + Send + Sync + 'static,
) -> Response {
    let head = || view! { <link rel="icon" href="data:," /> <style inner_html=STYLE></style> };
    render(request, move || {
        let content = content.clone();
        view! { <Document head>{content(&use_language().get_untracked())}</Document> }
    })
    .await
}
