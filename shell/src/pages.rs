use std::collections::HashMap;

use axum::{
    extract::{Path, Query, Request},
    response::Response,
};
use cart_contract::{Cart, CartLayout};
use catalog_contract::Catalog;
use dashboard_contract::Dashboard;
use leptos::prelude::*;
use leptos_inlay::{Remote, Role, href, set_title};
use leptos_inlay_axum::{Layout, render};
use orders_contract::{Orders, OrdersPage};

use crate::{frame::Frame, words::words};

pub(crate) async fn home(
    Query(mut query): Query<HashMap<String, String>>,
    request: Request,
) -> Response {
    let catalog = Catalog {
        in_address: true,
        query: query.remove("q").unwrap_or_default(),
        ..Catalog::default()
    };
    framed(request, move || view! { <Browse catalog /> }).await
}

pub(crate) async fn product(Path(id): Path<String>, request: Request) -> Response {
    let catalog = Catalog {
        product: Some(id),
        ..Catalog::default()
    };
    framed(request, move || view! { <Browse catalog /> }).await
}

pub(crate) async fn cart(request: Request) -> Response {
    framed(request, FullCart).await
}

// Who may see these three is not for the shell to say: `layouts/access.toml` has the rules.

pub(crate) async fn checkout(request: Request) -> Response {
    framed(request, || view! { <OrdersOn page=OrdersPage::Checkout /> }).await
}

pub(crate) async fn orders(request: Request) -> Response {
    framed(request, || view! { <OrdersOn page=OrdersPage::History /> }).await
}

pub(crate) async fn dashboard(request: Request) -> Response {
    framed(
        request,
        || view! { <Remote props=Dashboard {} role=Role::Primary fallback=Unavailable /> },
    )
    .await
}

/// Any other path is a layout in the registry, or nothing.
pub(crate) async fn layout(request: Request) -> Response {
    framed(request, || view! { <Layout not_found=NotFound /> }).await
}

async fn framed<V: IntoView + 'static>(
    request: Request,
    content: impl FnOnce() -> V + Clone + Send + Sync + 'static,
) -> Response {
    let path = request.uri().path().to_owned();
    let query = request
        .uri()
        .query()
        .map(|query| format!("?{query}"))
        .unwrap_or_default();
    render(request, move || {
        let path = path.clone();
        let query = query.clone();
        let content = content.clone();
        view! { <Frame path query>{content()}</Frame> }
    })
    .await
}

/// The grid and a product's page share this, so the loader keeps both remotes live between them.
#[component]
fn Browse(catalog: Catalog) -> impl IntoView {
    view! {
        <div class="beside-cart">
            <Remote
                props=catalog
                role=Role::Primary
                fallback=|| view! { <Notice heading=words().no_catalog detail=words().try_later /> }
            />
            <Remote
                props=Cart { layout: CartLayout::Summary }
                fallback=|| view! { <p class="notice">{words().no_cart}</p> }
            />
        </div>
    }
}

#[component]
fn FullCart() -> impl IntoView {
    view! {
        <div class="narrow">
            <Remote
                props=Cart { layout: CartLayout::Full }
                role=Role::Primary
                fallback=|| view! { <Notice heading=words().no_cart detail=words().try_later /> }
            />
        </div>
    }
}

#[component]
fn OrdersOn(page: OrdersPage) -> impl IntoView {
    view! {
        <div class="narrow">
            <Remote props=Orders { page } role=Role::Primary fallback=Unavailable />
        </div>
    }
}

#[component]
fn Unavailable() -> impl IntoView {
    view! { <Notice heading=words().no_page detail=words().try_later /> }
}

#[component]
fn NotFound() -> impl IntoView {
    set_title(shop::title(words().not_found));
    view! {
        <div class="narrow">
            <Notice heading=words().not_found detail=words().check_address />
        </div>
    }
}

/// Stands in for a page's content, and so has its `<h1>`.
#[component]
fn Notice(heading: &'static str, detail: &'static str) -> impl IntoView {
    view! {
        <div class="notice">
            <h1>{heading}</h1>
            <p>{detail}</p>
            <a href=href("/")>{words().home}</a>
        </div>
    }
}
