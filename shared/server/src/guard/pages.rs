//! The pages that the shell has without writing them. They take its theme and the visitor's language.

use std::sync::Arc;

use axum::{
    extract::{Request, State},
    http::StatusCode,
    response::{IntoResponse, Response},
};
use leptos::prelude::*;
use leptos_inlay::{href, set_status, set_title, use_language};
use leptos_inlay_auth::{Form, STYLE};

use crate::{Document, Shell, render, words};

pub(crate) async fn sign_in(State(shell): State<Arc<Shell>>, request: Request) -> Response {
    let Some(auth) = shell.auth.clone() else {
        return (
            StatusCode::NOT_FOUND,
            "this site has no sign-in: add `[sign_in]` to its settings",
        )
            .into_response();
    };
    let query = request.uri().query().unwrap_or_default().to_owned();
    plain_page(request, move |language| {
        let Form { title, html, .. } = auth.form(language, &query);
        set_title(title);
        view! { <div inner_html=html></div> }.into_any()
    })
    .await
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
