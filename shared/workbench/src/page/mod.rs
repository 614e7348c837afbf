//! The workbench's two documents. They are only rendered: `browser/src` brings them to life.

mod controls;
mod panels;
mod stage;

use std::sync::Arc;

use axum::{
    extract::{Query, RawQuery, State},
    http::StatusCode,
    response::Html,
};
use leptos::prelude::*;
use leptos_inlay_css::Sheet;
use leptos_inlay_protocol::markup::{THEME_SCRIPT, direction};

pub(crate) use self::stage::NESTED;
use self::stage::Stage;
use crate::{
    bench::Bench,
    scene::{Address, Scene},
};

/// The path of the document that holds the remote alone.
pub(crate) const FRAME: &str = "/_inlay/frame";

type Built = Result<Sheet, String>;
type Page = (StatusCode, Html<String>);

pub(crate) async fn workbench(
    State(bench): State<Arc<Bench>>,
    Query(address): Query<Address>,
    RawQuery(query): RawQuery,
) -> Page {
    let scene = Scene::new(&bench, &address);
    let (sheet, theme) = (bench.sheet(), bench.theme());
    let stage = match scene.width {
        // Only a frame gives the remote's media queries another width.
        Some(width) => Stage::framed(&query.unwrap_or_default(), width),
        None => Stage::render(&bench, &scene, &sheet).await,
    };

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
                <div class="wb-stage" inner_html=stage.html></div>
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
    let reload = view! { <meta name="inlay-reload" content=reload_line(&bench, &sheet, &theme) /> };
    let head = reload.to_html() + &stage.head;
    let status = scene
        .problem
        .as_ref()
        .map_or(stage.status, |_| StatusCode::BAD_REQUEST);
    (status, document(&bench, &scene, &head, &body.to_html()))
}

pub(crate) async fn frame(State(bench): State<Arc<Bench>>, Query(address): Query<Address>) -> Page {
    let scene = Scene::new(&bench, &address);
    let stage = Stage::render(&bench, &scene, &bench.sheet()).await;
    (
        stage.status,
        document(&bench, &scene, &stage.head, &stage.html),
    )
}

/// What `reload.ts` follows: a stamp, and cargo-leptos's port.
pub(crate) fn reload_line(bench: &Bench, sheet: &Built, theme: &Built) -> String {
    let stamp = bench.stamp(&[sheet.as_ref(), theme.as_ref()]);
    match bench.site.reload_port {
        Some(port) => format!("{stamp} {port}"),
        None => stamp,
    }
}

fn document(bench: &Bench, scene: &Scene, head: &str, body: &str) -> Html<String> {
    let title = match &scene.story {
        Some(story) => format!("{story} · {} workbench", bench.name()),
        None => format!("{} workbench", bench.name()),
    };
    let head = [
        "<meta charset=utf-8><meta name=viewport content='width=device-width, initial-scale=1'>",
        &format!("<title>{}</title>", escaped(&title)),
        &scene
            .theme
            .as_ref()
            .map_or(format!("<script>{THEME_SCRIPT}</script>"), |_| {
                String::new()
            }),
        "<link rel=stylesheet href=/_inlay/theme/sheet.css>",
        "<link rel=stylesheet href=/_inlay/workbench.css>",
        head,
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
    Html(format!("<!DOCTYPE html>{}", page.to_html()))
}

/// For `inner_html`. Leptos does not escape a `<textarea>`, and writes empty text as a space.
fn escaped(text: &str) -> String {
    leptos_inlay_protocol::markup::Text(text).to_string()
}
