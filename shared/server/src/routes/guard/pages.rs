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
    let headers = request.headers().clone();
    plain_page(request, move |language| {
        let Form { title, html, .. } = auth.form_for(language, &query, &headers);
        view! {
            {site_heading(guard.settings.site_name.as_deref(), &title)}
            <div inner_html=html></div>
            <footer class="inlay-site"><a href=href("/")>{words::of(language).home}</a></footer>
        }
        .into_any()
    })
    .await
}

/// Sets the page's title, and shows the site's name if it has one.
fn site_heading(site_name: Option<&str>, title: &str) -> AnyView {
    set_title(Vec::from_iter([title].into_iter().chain(site_name)).join(" · "));
    let name = site_name.map(str::to_owned);
    name.map(|name| view! { <header class="inlay-site">{name}</header> })
        .into_any()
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

pub(super) async fn forbidden(guard: &Guard, request: Request) -> Response {
    let site_name = guard.settings.site_name.clone();
    let can_sign_out = guard.auth.is_some();
    let address = request.uri().path_and_query().map(ToString::to_string);
    let address = address.unwrap_or_default();
    plain_page(request, move |language| {
        let words = words::of(language);
        set_status(403);
        // Signing out first keeps one user's saved slices from the next.
        let change_account = can_sign_out.then(|| {
            let next: String = form_urlencoded::byte_serialize(href(&address).as_bytes()).collect();
            let action = href("/_inlay/sign-out?next=") + &next;
            view! { <form method="post" action=action><button>{words.change_account}</button></form> }
        });
        view! {
            {site_heading(site_name.as_deref(), words.forbidden)}
            <div>
                <main class="inlay-sign-in">
                    <h1>{words.forbidden}</h1>
                    <p>{words.forbidden_detail}</p>
                    {change_account}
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
