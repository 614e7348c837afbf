//! What takes the place of leptos_axum's routes and handlers in a service's router.

use axum::{
    Router,
    extract::Request,
    response::Response,
    routing::{MethodFilter, on},
};
use leptos::{prelude::provide_context, server_fn::axum::server_fn_paths};
use leptos_axum::AxumRouteListing;
use leptos_inlay::__private::server_function;

use crate::renderer::PendingRender;

/// Adds a remote's pages and server functions to a router, as leptos_axum's `LeptosRoutes` does.
pub trait InlayRoutes<S>: sealed::Sealed {
    /// Use this in place of `leptos_routes` or `leptos_routes_with_context`, and of the fallback.
    ///
    /// Each render and each call has `state` in its context, and whatever `context` provides. `pages`
    /// become routes, so that `route_layer` applies to them. Any other page is rendered too, and has the
    /// status 404 unless the app sets one. A remote with no `<Router>` passes no pages, and is never 404.
    fn inlay_routes(
        self,
        state: &S,
        pages: Vec<AxumRouteListing>,
        context: impl Fn() + Clone + Send + Sync + 'static,
    ) -> Self;
}

mod sealed {
    #[allow(
        unnameable_types,
        reason = "no other crate may implement `InlayRoutes`"
    )]
    pub trait Sealed {}

    impl<S> Sealed for axum::Router<S> {}
}

impl<S: Clone + Send + Sync + 'static> InlayRoutes<S> for Router<S> {
    fn inlay_routes(
        self,
        state: &S,
        pages: Vec<AxumRouteListing>,
        context: impl Fn() + Clone + Send + Sync + 'static,
    ) -> Self {
        let state = state.clone();
        let handler = move |request: Request| {
            handle(request, move || {
                provide_context(state);
                context();
            })
        };
        let functions = server_fn_paths();
        let functions =
            functions.filter_map(|(path, method)| Some((path, method.try_into().ok()?)));
        let has_pages = !pages.is_empty();
        let pages = pages.iter().filter(|page| page.methods().next().is_some());
        let mut router = self;
        for page in pages {
            router = router.route(page.path(), on(MethodFilter::GET, handler.clone()));
        }
        for (path, method) in functions {
            router = router.route(path, on(method, handler.clone()));
        }
        router.fallback(move |mut request: Request| {
            if let Some(render) = request.extensions_mut().get_mut::<PendingRender>() {
                render.is_unlisted = has_pages;
            }
            handler(request)
        })
    }
}

/// Renders the remote if `request` is a page's, and otherwise runs the server function at its path.
///
/// Call it from a handler of your own, in place of leptos_axum's `render_app_to_stream_with_context`
/// and its like, when what `context` provides comes from an extractor.
///
/// ```
/// # use axum::{Extension, extract::Request, response::Response};
/// # use leptos::prelude::provide_context;
/// # #[derive(Clone)] struct Account;
/// async fn pages(Extension(account): Extension<Account>, request: Request) -> Response {
///     leptos_inlay_service::handle(request, move || provide_context(account)).await
/// }
/// # let _ = axum::Router::<()>::new().fallback(pages);
/// ```
pub async fn handle(mut request: Request, context: impl FnOnce() + Send + 'static) -> Response {
    match request.extensions_mut().remove::<PendingRender>() {
        Some(render) => {
            render
                .finish(request.into_parts().0, Box::new(context))
                .await
        }
        None => server_function(request, context).await,
    }
}
