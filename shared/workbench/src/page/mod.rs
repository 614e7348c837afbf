//! The workbench's page and its frame. They are only rendered: `browser/src` brings them to life.

mod controls;
mod panels;
mod stage;

use std::sync::Arc;

use axum::{
    Json,
    extract::{Query, State},
    http::{StatusCode, header, request::Parts},
    response::{Html, IntoResponse, Response},
};
use leptos::prelude::*;
use leptos_inlay_css::Sheet;
use leptos_inlay_protocol::{
    markup::{THEME_SCRIPT, content_security_policy, direction},
    render::RenderedAgain,
};

pub(crate) use self::stage::NESTED;
use self::stage::{NONCE, Stage};
use crate::{
    bench::Bench,
    scene::{Address, Scene},
};

type Built = Result<Sheet, String>;

/// The workbench, at any path, so that a remote's router sees the URL that it would in a shell.
pub(crate) async fn page(
    State(bench): State<Arc<Bench>>,
    Query(address): Query<Address>,
    request: Parts,
) -> Response {
    let scene = Scene::new(&bench, &address);
    let (sheet, theme) = (bench.sheet(), bench.theme());
    let stage = match scene.width.filter(|_| address.frame.is_none()) {
        // Only a frame gives the remote's media queries another width.
        Some(width) => Stage::framed(&bench, &scene, &request.uri, width),
        None => Stage::render(&bench, &scene, &request, &sheet).await,
    };
    if address.frame.is_some() || stage.slot.status.is_redirection() {
        let document = document(&bench, &scene, &stage, "", &stage.slot.html);
        return (stage.slot.status, stage.slot.headers, document).into_response();
    }

    let faults = [scene.problem.as_ref(), theme.as_ref().err()];
    let warnings = [&sheet, &theme].into_iter().flatten();
    let problems = faults.into_iter().flatten().cloned();
    let problems = problems.chain(warnings.flat_map(|sheet| sheet.warnings.clone()));
    let problems = Vec::from_iter(problems).join("\n");
    let css = sheet.as_ref().map_or("", |sheet| &sheet.css);
    let body = view! {
        <div class="wb">
            {panels::stories(&bench, &scene)}
            {panels::switches(&bench, &scene)}
            <main class="wb-main">
                <p class="wb-problem" id="wb-problem" role="alert" lang="en" dir="ltr" inner_html=escaped(&problems)></p>
                <div class="wb-stage" inner_html=stage.slot.html.as_str()></div>
            </main>
            {panels::log()}
            // The script enables the controls once it listens to them.
            <fieldset class="wb-panels" disabled lang="en" dir="ltr">
                {controls::props(&bench, &scene)}
                {controls::store(&bench, &scene)}
                {panels::events(&bench)}
                {panels::variables(css)}
            </fieldset>
        </div>
    };
    let reload = view! { <meta name="inlay-reload" content=bench.reload_line() /> };
    let status = scene
        .problem
        .as_ref()
        .map_or(stage.slot.status, |_| StatusCode::BAD_REQUEST);
    let document = document(&bench, &scene, &stage, &reload.to_html(), &body.to_html());
    (status, stage.slot.headers, document).into_response()
}

/// The slot anew, for a remote that has no code for the browser.
pub(crate) async fn render_again(
    State(bench): State<Arc<Bench>>,
    Query(asked): Query<Address>,
    mut request: Parts,
    props: String,
) -> Json<RenderedAgain> {
    if let Some(url) = asked.url.as_ref().and_then(|it| it.parse().ok()) {
        request.uri = url;
    }
    let address = Address::of_referrer(&request.headers).with(props, asked);
    let stage = Stage::render(
        &bench,
        &Scene::new(&bench, &address),
        &request,
        &bench.sheet(),
    )
    .await;
    Json(RenderedAgain {
        html: stage.slot.html,
        head: stage.slot.head,
    })
}

fn document(bench: &Bench, scene: &Scene, stage: &Stage, head: &str, body: &str) -> Response {
    let title = match (&stage.slot.head.title, &scene.story) {
        (Some(title), _) => title.clone(),
        (None, Some(story)) => format!("{story} · {} workbench", bench.name()),
        (None, None) => format!("{} workbench", bench.name()),
    };
    let head = [
        "<meta charset=utf-8><meta name=viewport content='width=device-width, initial-scale=1'>",
        &format!("<title>{}</title>", escaped(&title)),
        &scene.theme.as_ref().map_or(
            format!("<script nonce={NONCE}>{THEME_SCRIPT}</script>"),
            |_| String::new(),
        ),
        "<link rel=stylesheet href=/_inlay/theme/sheet.css>",
        "<link rel=stylesheet href=/_inlay/workbench.css>",
        head,
        &stage.head,
    ];
    let page = view! {
        <html
            data-theme=scene.theme.as_deref().unwrap_or("light")
            data-system-theme=scene.theme.is_none()
            lang=scene.language.as_str()
            dir=direction(&scene.language)
        >
            <head inner_html=head.concat()></head>
            <body inner_html=body></body>
        </html>
    };
    let policy = [(
        header::CONTENT_SECURITY_POLICY,
        content_security_policy(NONCE),
    )];
    (policy, Html(format!("<!DOCTYPE html>{}", page.to_html()))).into_response()
}

/// For `inner_html`. Leptos does not escape a `<textarea>`, and writes empty text as a space.
fn escaped(text: &str) -> String {
    leptos_inlay_protocol::markup::Text(text).to_string()
}
