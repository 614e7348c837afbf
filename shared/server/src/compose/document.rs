//! What a shell's pages are written with.

use std::sync::Arc;

use axum::{
    extract::Request,
    http::request::Parts,
    response::Response,
    routing::{MethodRouter, get},
};
use leptos::{html::custom, prelude::*, tachys::html::InertElement};
use leptos_inlay::{Prefs, Slice, Theme, set_title, use_slice};
use leptos_inlay_protocol::markup::{BODY_END, direction};

use super::visit::{Navigation, Visit};

/// A page's `<html>`, `<head>` and `<body>`. Remotes and slices work inside it.
///
/// ```
/// # use leptos::prelude::*;
/// # #[component]
/// # fn App() -> impl IntoView { "Hello" }
/// use leptos_inlay_axum::{Document, Navigation};
///
/// // The document of a shell that hydrates.
/// fn document(options: LeptosOptions) -> impl IntoView {
///     let head = move || view! { <HydrationScripts options=options.clone() /> };
///     view! { <Document title="Shop" head=head navigation=Navigation::Shell><App /></Document> }
/// }
/// ```
///
/// # Panics
/// If its route was not given to [`run`](crate::run) or [`Inlay::attach`](crate::Inlay::attach).
#[component]
pub fn Document(
    /// The page's title, unless its primary remote sets one.
    #[prop(optional, into)]
    title: Option<String>,
    /// More tags for `<head>`, such as an icon or `<HydrationScripts>`.
    #[prop(optional, into)]
    head: ViewFn,
    /// A shell that hydrates must say [`Navigation::Shell`].
    #[prop(optional)]
    navigation: Navigation,
    /// The content of `<body>`.
    children: Children,
) -> impl IntoView {
    // Without a request, `generate_route_list` is only looking for the routes.
    let page = with_context(|request: &Parts| {
        let visit = request.extensions.get::<Arc<Visit>>();
        let visit = visit.expect("give this route to `leptos_inlay_axum::run` or `Inlay::attach`");
        let nonce = use_nonce().map(|nonce| nonce.to_string());
        let _ = visit.document.set((navigation, nonce.unwrap_or_default()));
        visit.page.clone()
    });
    let page = page.unwrap_or_default();
    page.clone().provide();
    if let Some(title) = title {
        set_title(title);
    }

    let prefs = use_slice::<Prefs>();
    let theme = move || {
        if prefs.theme().get() == Theme::Dark {
            "dark"
        } else {
            "light"
        }
    };
    let follows_system = move || !page.has_value(Prefs::NAME, "theme");
    let end = match navigation {
        Navigation::Loader => BODY_END,
        Navigation::Shell => "",
    };
    view! {
        <!DOCTYPE html>
        <html
            data-theme=theme
            data-system-theme=follows_system
            lang=move || prefs.language().get()
            dir=move || direction(&prefs.language().read())
        >
            <head>
                <meta charset="utf-8" />
                <meta name="viewport" content="width=device-width, initial-scale=1" />
                {custom("inlay-head")}
                {head.run()}
            </head>
            <body>{children()} {InertElement::new(end)}</body>
        </html>
    }
}

/// A route that renders a view, which is or contains a [`Document`].
pub fn page<V: IntoView + 'static>(
    view: impl Fn() -> V + Clone + Send + Sync + 'static,
) -> MethodRouter {
    get(move |request: Request| render(request, view))
}

/// Renders a view from a handler, for a page that takes something from its request.
///
/// ```
/// # use axum::{extract::{Path, Request}, response::Response};
/// # use leptos::prelude::*;
/// # use leptos_inlay_axum::{Document, render};
/// async fn order(Path(id): Path<u64>, request: Request) -> Response {
///     render(request, move || view! { <Document>"Order " {id}</Document> }).await
/// }
/// ```
pub async fn render<V: IntoView + 'static>(
    request: Request,
    view: impl Fn() -> V + Clone + Send + Sync + 'static,
) -> Response {
    leptos_axum::render_app_to_stream_in_order(view)(request).await
}
