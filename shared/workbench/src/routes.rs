use std::{env, sync::Arc};

use axum::{
    Json, Router,
    body::to_bytes,
    extract::{Path, Query, Request, State},
    http::{HeaderValue, StatusCode, header},
    middleware::{Next, from_fn, from_fn_with_state, map_response},
    response::{IntoResponse, Response},
    routing::{any, get, post},
};
use leptos_inlay::__private::{LAZY, LOADER, SOURCE_MAPS, forward_logs};
use leptos_inlay_css::Sheet;
use leptos_inlay_protocol::{
    Runs,
    call::RENDER_AGAIN,
    markup::{self, BASE_STYLE},
    modules::{for_production, link},
    service::{self, Offer},
};
use leptos_inlay_service::__private::answer_shell;
use tokio::net::TcpListener;
use tower_http::services::ServeDir;

use crate::{
    bench::{Bench, CALLS, SHEET},
    calls, deployed, page,
    scene::{Address, Scene},
};

const SCRIPT: &str = include_str!("../browser/dist/workbench.js");
const SOURCE_MAP: &str = include_str!("../browser/dist/workbench.js.map");
const STYLE: &str = include_str!("../browser/workbench.css");
/// What a page polls, to follow edits.
pub(crate) const STAMP: &str = "/_inlay/stamp";

type Answer<T> = Result<T, (StatusCode, String)>;

#[tokio::main]
pub(crate) async fn serve(bench: Bench) -> Result<(), String> {
    forward_logs();
    let address = bench.site.address.clone();
    let router = router(bench)?;
    let cannot_serve = |cause| {
        format!("cannot serve on {address}: {cause}; choose another address with LEPTOS_SITE_ADDR")
    };
    let listener = TcpListener::bind(&address).await.map_err(cannot_serve)?;
    let bound = listener.local_addr().map_err(cannot_serve)?;
    println!("Serving http://{bound}");
    axum::serve(listener, router).await.map_err(cannot_serve)
}

pub(crate) fn router(bench: Bench) -> Result<Router, String> {
    let site = &bench.site;
    if bench.runs != Runs::Server && !site.pkg.join(site.bundle("wasm")).is_file() {
        eprintln!(
            "warning: {} has no browser bundle: start the workbench with `cargo leptos watch`, or, if \
             its build has failed, save a source file again",
            site.pkg.display()
        );
    }
    match env::var("INLAY_SITE") {
        Ok(url) if !url.is_empty() => deployed::router(bench, &url),
        _ => Ok(alone(Arc::new(bench))),
    }
}

/// The remote's files.
pub(crate) fn of_remote(bench: &Arc<Bench>) -> Router {
    let files = service::files(bench.name());
    let bundle = Router::new().fallback_service(ServeDir::new(&bench.site.pkg));
    Router::new()
        .route(&format!("{files}/{{file}}"), get(remote_file))
        .route(&format!("{files}/vendors/{{file}}"), get(vendor))
        .nest_service(
            &format!("{files}/pkg"),
            bundle.layer(from_fn_with_state(bench.clone(), adapt_glue)),
        )
        .nest_service(&format!("{files}/public"), public(bench, Router::new()))
        .layer(map_response(never_cache))
        .with_state(bench.clone())
}

pub(crate) fn public(bench: &Bench, otherwise: Router) -> Router {
    let files = ServeDir::new(&bench.site.root).call_fallback_on_method_not_allowed(true);
    Router::new()
        .route(&bench.site.sheet_path(), get(async || file(SHEET, "")))
        .fallback_service(files.fallback(otherwise))
}

/// The workbench's own page, and what a development shell asks for.
fn alone(bench: Arc<Bench>) -> Router {
    let pages = get(page::page)
        .fallback(elsewhere)
        .with_state(bench.clone());
    let pages = pages.route_layer(from_fn(only_for_documents));
    let fixed = |name, content: String| get(move || async move { file(name, content) });
    let nested = (StatusCode::NOT_FOUND, page::NESTED);
    let mut router = Router::new();
    for script in [LOADER, LAZY].iter().chain(&SOURCE_MAPS) {
        let send = fixed(script.name, script.text().into_owned());
        router = router.route(&format!("/_inlay/{}", script.name), send);
    }
    router
        .route("/", get(page::page).fallback(elsewhere))
        .route("/favicon.ico", get(StatusCode::NO_CONTENT))
        .route("/_inlay/workbench.js.map", get(SOURCE_MAP))
        .route("/_inlay/workbench.js", fixed("workbench.js", SCRIPT.into()))
        .route(
            "/_inlay/workbench.css",
            fixed(SHEET, [BASE_STYLE, STYLE].concat()),
        )
        .route("/_inlay/theme/{file}", get(theme_file))
        .route("/_inlay/remotes/{name}", get(nested))
        .route("/_inlay/report", post(StatusCode::NO_CONTENT))
        .route(STAMP, get(stamp))
        .route("/_inlay/check", get(check))
        .route(service::OFFER, get(offer))
        .route(service::RUN, post(from_shell))
        .route(service::CALL, any(from_shell))
        .route(&format!("{CALLS}{RENDER_AGAIN}"), post(page::render_again))
        .route(&format!("{CALLS}/{{*path}}"), any(calls::to_function))
        .fallback_service(public(&bench, Router::new().fallback_service(pages)))
        .layer(from_fn_with_state(bench.clone(), calls::to_route))
        .layer(map_response(never_cache))
        .with_state(bench.clone())
        .merge(of_remote(&bench))
}

/// A request that the site would answer. After a form, the browser stays where it is.
async fn elsewhere(request: Request) -> Response {
    let cause = format!(
        "{} {} is for the site, which a workbench does not have: set INLAY_SITE to reach it",
        request.method(),
        request.uri().path()
    );
    eprintln!("note: {cause}");
    match wants_a_page(&request) {
        true => StatusCode::NO_CONTENT.into_response(),
        false => (StatusCode::NOT_FOUND, cause).into_response(),
    }
}

pub(crate) fn wants_a_page(request: &Request) -> bool {
    let accept = request.headers().get(header::ACCEPT);
    accept.is_some_and(|it| it.to_str().is_ok_and(|it| it.contains("text/html")))
}

/// A missing image is not a page.
async fn only_for_documents(request: Request, next: Next) -> Response {
    let has_extension = std::path::Path::new(request.uri().path())
        .extension()
        .is_some();
    if has_extension && !wants_a_page(&request) {
        return StatusCode::NOT_FOUND.into_response();
    }
    next.run(request).await
}

/// Does to cargo-leptos's glue what `cargo inlay build` does to a release's.
async fn adapt_glue(
    State(bench): State<Arc<Bench>>,
    request: Request,
    next: Next,
) -> Answer<Response> {
    let is_script = request.uri().path().ends_with(".js");
    let response = next.run(request).await;
    if !is_script || response.status() != StatusCode::OK {
        return Ok(response);
    }
    let glue = to_bytes(response.into_body(), usize::MAX).await;
    let glue = glue.map_err(|error| failed(error.to_string()))?;
    let glue = markup::adapt_glue(String::from_utf8_lossy(&glue).into_owned());
    Ok(file("glue.js", linked(&bench, &glue)))
}

/// A shared library, by its place among the workbench's.
async fn vendor(State(bench): State<Arc<Bench>>, Path(name): Path<String>) -> Answer<Response> {
    let index = name.trim_end_matches(".js").parse().ok();
    let found = index.and_then(|it: usize| bench.vendors.get(it));
    let (_, path) = found.ok_or((StatusCode::NOT_FOUND, "there is no such library".to_owned()))?;
    let module = tokio::fs::read_to_string(path).await;
    let module =
        module.map_err(|error| failed(format!("cannot read {}: {error}", path.display())))?;
    Ok(file(&name, linked(&bench, &for_production(&module))))
}

/// Links a module to the shared libraries, as a shell does.
fn linked(bench: &Bench, module: &str) -> String {
    link(module, |name| {
        let index = bench.vendors.iter().position(|(known, _)| known == name);
        if name.starts_with("__wasm_split") {
            eprintln!(
                "error: the remote has `#[lazy]` functions: run `cargo leptos watch --split`"
            );
        } else if index.is_none() && !name.starts_with(['.', '/']) && !name.contains(':') {
            eprintln!(
                "error: no browser can resolve {name:?}: give the workbench `.vendor({name:?}, FILE)`"
            );
        }
        Some(format!(
            "{}/vendors/{}.js",
            service::files(bench.name()),
            index?
        ))
    })
}

/// Files keep their names from one build to the next.
pub(crate) async fn never_cache(mut response: Response) -> Response {
    let never = HeaderValue::from_static("no-store");
    response.headers_mut().insert(header::CACHE_CONTROL, never);
    response
}

async fn stamp(State(bench): State<Arc<Bench>>) -> String {
    bench.reload_lines().join("\n")
}

/// What is wrong with the state in the query, or nothing.
async fn check(State(bench): State<Arc<Bench>>, Query(address): Query<Address>) -> String {
    Scene::new(&bench, &address).problem.unwrap_or_default()
}

async fn offer(State(bench): State<Arc<Bench>>) -> Answer<Json<Offer>> {
    Ok(Json(bench.offer(&bench.sheet().map_err(failed)?)))
}

async fn from_shell(State(bench): State<Arc<Bench>>, request: Request) -> Response {
    answer_shell(&bench.renderer, request).await
}

async fn theme_file(State(bench): State<Arc<Bench>>, Path(name): Path<String>) -> Answer<Response> {
    file_of(bench.theme().map_err(failed)?, &name)
}

async fn remote_file(
    State(bench): State<Arc<Bench>>,
    Path(name): Path<String>,
) -> Answer<Response> {
    file_of(bench.sheet().map_err(failed)?, &name)
}

/// A stylesheet, or one of its assets.
fn file_of(sheet: Sheet, name: &str) -> Answer<Response> {
    if name == SHEET {
        return Ok(file(name, sheet.css));
    }
    let mut assets = sheet.assets.into_iter();
    match assets.find(|asset| asset.file.name == name) {
        Some(asset) => Ok(file(name, asset.bytes)),
        None => Err((StatusCode::NOT_FOUND, "no stylesheet has this file".into())),
    }
}

pub(crate) fn file(name: &str, content: impl IntoResponse) -> Response {
    let kind = mime_guess::from_path(name).first_or_octet_stream();
    ([(header::CONTENT_TYPE, kind.as_ref())], content).into_response()
}

fn failed(cause: String) -> (StatusCode, String) {
    (StatusCode::INTERNAL_SERVER_ERROR, cause)
}
