//! Serves a deployed site on loopback, with this remote in place of the published one.
//!
//! The site is asked as a browser would ask it, so it needs no change and runs none of the local code.

mod cookies;
mod guard;
mod html;
mod page;
mod proxy;
mod sign_in;

use std::{net::ToSocketAddrs, sync::Arc};

use axum::{
    Json, Router,
    extract::{Path, Request, State},
    http::{HeaderMap, header},
    middleware::{from_fn, map_response},
    response::{IntoResponse, Response},
    routing::{any, get, post},
};
use leptos_inlay::Slice;
use leptos_inlay_protocol::{
    User,
    call::RENDER_AGAIN,
    markup::Shared,
    render::{Context, Snapshot},
};
use reqwest::Url;
use tower::ServiceExt;

use self::{cookies::Cookies, proxy::Proxy};
use crate::{
    bench::Bench,
    calls::{self, Circumstances},
    routes,
};

/// The script that reloads the page, and says when it is out of date.
const FOLLOW: &str = "/_inlay/workbench/follow.js";

struct Deployed {
    bench: Arc<Bench>,
    proxy: Proxy,
}

pub(crate) fn router(mut bench: Bench, url: &str) -> Result<Router, String> {
    let site = Url::parse(url)
        .ok()
        .filter(|it| matches!(it.scheme(), "http" | "https"));
    let site = site
        .filter(|it| it.username().is_empty() && it.password().is_none() && it.query().is_none())
        .ok_or("give INLAY_SITE the URL of a site, such as https://staging.example, with no password or query")?;
    let addresses = bench.site.address.to_socket_addrs();
    if !addresses.is_ok_and(|mut all| all.all(|it| it.ip().is_loopback())) {
        return Err(format!(
            "with INLAY_SITE, {} would let other machines reach that site: set LEPTOS_SITE_ADDR to 127.0.0.1:PORT",
            bench.site.address
        ));
    }
    let (name, base) = (
        bench.name().clone(),
        site.path().trim_end_matches('/').to_owned(),
    );
    let calls = format!("{base}/_inlay/calls/{name}/watched");
    bench.context = Context {
        base: base.clone(),
        calls: calls.clone(),
        user: None,
        ..bench.context
    };
    let cookies = Cookies::new(&site, &bench.description.uses);
    let deployed = Deployed {
        proxy: Proxy::new(&site, cookies)?,
        bench: Arc::new(bench),
    };
    println!("Taking all but `{name}` from {site}");
    let files = routes::of_remote(&deployed.bench);
    let script = include_str!("../../browser/dist/follow.js");
    let router = Router::new()
        .route(
            FOLLOW,
            get(move || async move { routes::file(FOLLOW, script) }),
        )
        .route(routes::STAMP, get(stamp))
        .route(sign_in::RESUME, get(sign_in::resume))
        .route(&format!("{base}/_inlay/remotes/{name}"), get(look_up))
        .route(&format!("{calls}{RENDER_AGAIN}"), post(page::render_again))
        .route(&format!("{calls}/{{*path}}"), any(to_function))
        .route_layer(map_response(routes::never_cache))
        .fallback(to_site)
        .with_state(Arc::new(deployed));
    Ok(router.merge(files).layer(from_fn(guard::admit)))
}

impl Deployed {
    /// What the site's shell would give the remote for a request with these headers.
    async fn circumstances(&self, headers: &HeaderMap) -> Circumstances {
        let user = self.proxy.user(&self.bench.context.base, headers).await;
        let mut store = self.proxy.cookies.slices(headers);
        store.extend([User::slice(user.as_ref())]);
        let accepted = headers
            .get(header::ACCEPT_LANGUAGE)
            .and_then(|it| it.to_str().ok());
        let accepted = accepted.and_then(|it| it.split([',', ';']).next());
        Circumstances {
            language: language_in(&store).unwrap_or_else(|| accepted.unwrap_or("en").to_owned()),
            store,
            context: Context {
                user,
                ..self.bench.context.clone()
            },
        }
    }

    async fn call(&self, path: String, used_a_route: bool, request: Request) -> Response {
        let given = self.circumstances(request.headers()).await;
        let (mut response, written) =
            calls::answer(&self.bench, path, used_a_route, given, request).await;
        for cookie in self.proxy.cookies.saving(&written) {
            response.headers_mut().append(header::SET_COOKIE, cookie);
        }
        response
    }

    /// The working copy, for the loader.
    fn shared(&self, store: Snapshot) -> Shared {
        let release = self.bench.release(self.bench.sheet().ok().as_ref());
        Shared {
            releases: vec![release.into()],
            store,
            pin: None,
        }
    }
}

fn language_in(store: &Snapshot) -> Option<String> {
    let prefs = store.get(leptos_inlay::Prefs::NAME)?;
    serde_json::from_str(prefs.value.get("language")?.get()).ok()
}

/// The site's page has no other place for the stylesheet's warnings.
async fn stamp(State(deployed): State<Arc<Deployed>>) -> String {
    let warnings = deployed.bench.sheet().map(|sheet| sheet.warnings);
    [deployed.bench.reload_lines(), warnings.unwrap_or_default()]
        .concat()
        .join("\n")
}

async fn look_up(State(deployed): State<Arc<Deployed>>) -> Json<Shared> {
    Json(deployed.shared(Snapshot::new()))
}

async fn to_function(
    State(deployed): State<Arc<Deployed>>,
    Path(path): Path<String>,
    request: Request,
) -> Response {
    deployed.call(format!("/{path}"), false, request).await
}

/// The remote's own routes and public files are answered here, and all else by the site.
async fn to_site(State(deployed): State<Arc<Deployed>>, mut request: Request) -> Response {
    let bench = &deployed.bench;
    if let Some(path) = request
        .uri()
        .path()
        .strip_prefix(&bench.context.base)
        .map(str::to_owned)
    {
        if calls::is_route(bench, &path) {
            return deployed.call(path, true, request).await;
        }
        if bench.site.has_public_file(&path)
            && let Ok(uri) = path.parse()
        {
            *request.uri_mut() = uri;
            let files = routes::public(bench, Router::new());
            return routes::never_cache(files.oneshot(request).await.into_response()).await;
        }
    }
    let (uri, headers) = (request.uri().clone(), request.headers().clone());
    let response = deployed.proxy.forward(request).await;
    match sign_in::elsewhere(&response) {
        Some(instructions) => instructions.instead_of(response),
        None => page::with_working_copy(&deployed, &uri, &headers, response).await,
    }
}
