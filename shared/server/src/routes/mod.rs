//! The HTTP surface: the guard around a shell's pages, and everything under `/_inlay/`.

mod callers;
mod calls;
mod development;
mod files;
mod forms;
mod fragment;
mod guard;
mod metrics;
mod operators;
mod paths;
mod previews;
mod registry;
mod rejection;
mod remotes;

use std::sync::Arc;

use axum::{
    Router,
    http::{HeaderName, HeaderValue, header},
    middleware::{from_fn, from_fn_with_state, map_response, map_response_with_state},
    response::Response,
    routing::{any, get, post},
};
use leptos_inlay_auth::Auth;
use leptos_inlay_protocol::call::RENDER_AGAIN;
use tower_http::{
    compression::{CompressionLayer, DefaultPredicate, Predicate, predicate::NotForContentType},
    cors::{AllowHeaders, AllowMethods, AllowOrigin, Any, CorsLayer},
};

pub(crate) use self::guard::unavailable;
use self::{
    callers::Callers,
    calls::Calls,
    guard::Guard,
    operators::Status,
    rejection::{RECOVER, Rejection, read_body},
};
use crate::{
    compose::Pages,
    settings::PREFIX,
    visitor::{self, Namespace},
};

/// The states of the handlers. Each handler gets only its own.
pub(crate) struct Routes {
    pages: Arc<Pages>,
    guard: Arc<Guard>,
    calls: Arc<Calls>,
    callers: Arc<Callers>,
    pub(crate) status: Arc<Status>,
}

impl Routes {
    pub(crate) fn new(pages: Pages, auth: Option<Auth>) -> Self {
        let Pages {
            settings,
            live,
            renderers,
            assets,
            ..
        } = &pages;
        let guard = Guard::new(settings.clone(), auth.clone(), live.clone());
        let callers = Arc::new(Callers::new(live.clone()));
        let status = Status::new(
            settings.clone(),
            live.clone(),
            callers.clone(),
            guard.shed.clone(),
        );
        let calls = Calls {
            settings: settings.clone(),
            live: live.clone(),
            renderers: renderers.clone(),
            auth,
            assets: assets.clone(),
        };
        Self {
            pages: Arc::new(pages),
            guard: Arc::new(guard),
            calls: Arc::new(calls),
            callers,
            status: Arc::new(status),
        }
    }

    /// A request passes these layers from the last to the first.
    pub(crate) fn attach(&self, pages: Router) -> Router {
        let guard = || self.guard.clone();
        let pages = pages
            .layer(from_fn_with_state(self.calls.clone(), paths::serve))
            .layer(from_fn_with_state(guard(), guard::check_access));
        // Of two default fallbacks, a merge keeps the second, and that of `pages` has the layers.
        let mut site = guard::session_routes(&self.guard)
            .merge(pages)
            .route("/_inlay/sign-in", get(guard::sign_in).with_state(guard()))
            .layer(from_fn_with_state(self.pages.clone(), previews::compose));
        if self.guard.auth.is_some() {
            site = site.layer(map_response_with_state(guard(), guard::offer_sign_in));
        }
        site = site
            .nest(PREFIX, self.for_visitors())
            .layer(from_fn(visitor::claim_slices))
            .layer(from_fn_with_state(guard(), guard::protect_visitor));
        if let Some(auth) = &self.guard.auth {
            site = auth.wrap(site);
        }
        site = Router::new()
            .nest(PREFIX, self.for_anyone())
            .merge(site.layer(from_fn_with_state(guard(), guard::admit)))
            .layer(CompressionLayer::new().compress_when(is_worth_compressing()))
            .layer(map_response(join_vary));
        if self.pages.settings.registry_api {
            let stored = self.pages.live.registry().clone();
            site = registry::router(stored, self.callers.clone()).merge(site);
        }
        let base = &self.pages.settings.base_path;
        if !base.is_empty() {
            let translate = from_fn_with_state(Namespace::of(base), visitor::translate_cookies);
            site = Router::new().nest_service(base, site.layer(translate));
        }
        // Not compressed: a development bundle is large, and does not travel far.
        development::router(&self.pages).merge(site)
    }

    /// Resolves when no call is open.
    pub(crate) async fn calls_ended(&self) {
        self.pages.renderers.calls_ended().await;
    }

    /// The routes that are the same for everyone. They read no session, and are never shed.
    fn for_anyone(&self) -> Router {
        Router::new()
            .route("/loader.js", get(files::loader))
            .route("/lazy.js", get(files::lazy))
            .merge(files::source_maps())
            .route("/theme.css", get(files::theme))
            .route("/assets/{name}/{file}", get(files::of_release))
            .route("/assets/{name}/after/{dictionary}/{file}", get(files::tail))
            .route("/{file}", get(files::of_shell))
            .with_state(self.pages.assets.clone())
            .route("/assets/{name}/{folder}/{*path}", get(files::linked))
            .route("/remotes", get(remotes::list))
            .with_state(self.pages.live.clone())
            .route("/report", post(operators::report))
            // With `Vary: origin`, WebKit would not use what it has preloaded.
            .layer(CorsLayer::new().allow_origin(Any).vary([]))
            .route(
                "/health",
                get(([(header::CACHE_CONTROL, "no-store")], "ok")),
            )
            .route("/ready", get(operators::ready))
            .route("/metrics", get(operators::metrics))
            .with_state(self.status.clone())
            // Here, no trace or log has its path.
            .route("/preview/{link}", get(previews::enter))
            .with_state(self.pages.clone())
    }

    fn for_visitors(&self) -> Router {
        let cors = CorsLayer::new()
            .allow_credentials(true)
            .allow_methods(AllowMethods::mirror_request())
            .allow_headers(AllowHeaders::mirror_request())
            .expose_headers([RECOVER, "location", "serverfnredirect"].map(HeaderName::from_static));
        // Any origin may look up a remote with its cookies, since the guard drops an unlisted one's.
        let any_origin = cors.clone().allow_origin(AllowOrigin::mirror_request());
        let settings = self.pages.settings.clone();
        let is_listed =
            AllowOrigin::predicate(move |origin, _| guard::is_listed(&settings, origin));
        let listed_origins = cors.allow_origin(is_listed);
        Router::new()
            .route("/auth", any(guard::forward_auth))
            .route("/access", get(guard::access))
            .with_state(self.guard.clone())
            .route(
                "/render/{name}",
                get(fragment::render).post(fragment::render),
            )
            .route(
                &format!("/calls/{{name}}/{{id}}{RENDER_AGAIN}"),
                post(fragment::render_again).layer(listed_origins.clone()),
            )
            .route("/preview", post(previews::exit))
            .with_state(self.pages.clone())
            .route("/remotes/{name}", get(remotes::look_up).layer(any_origin))
            .with_state(self.pages.live.clone())
            .route(
                "/calls/{name}/{id}/{*path}",
                any(calls::to_function).layer(listed_origins),
            )
            .with_state(self.calls.clone())
    }
}

/// Compression would also take a file's length and ranges from it.
fn is_worth_compressing() -> impl Predicate {
    DefaultPredicate::new()
        .and(NotForContentType::const_new("application/gzip"))
        .and(NotForContentType::const_new("application/pdf"))
        .and(NotForContentType::const_new("application/zip"))
        .and(NotForContentType::const_new("audio/"))
        .and(NotForContentType::const_new("font/woff"))
        .and(NotForContentType::const_new("video/"))
}

/// Before 1.23, nginx's cache reads only the last `Vary` line, which is the one that compression adds.
async fn join_vary(mut response: Response) -> Response {
    let lines = response.headers().get_all(header::VARY);
    if lines.iter().count() > 1 {
        let joined = Vec::from_iter(lines.iter().map(HeaderValue::as_bytes)).join(&b", "[..]);
        if let Ok(joined) = HeaderValue::from_bytes(&joined) {
            response.headers_mut().insert(header::VARY, joined);
        }
    }
    response
}
