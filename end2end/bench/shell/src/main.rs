//! The reference page at `/`, and the pages that show how costs grow.

use std::process::ExitCode;

use axum::{
    Router,
    extract::{Path, Request},
    http::{StatusCode, header::COOKIE},
    response::Response,
    routing::get,
};
use bench_contracts::{Cart, Catalog, Header};
use leptos::prelude::*;
use leptos_inlay::{Named, Remote, server::User};
use leptos_inlay_axum::{Document, page, render, run};

fn document(header: Header, items: u32, cart: Cart) -> impl IntoView {
    view! {
        <Document>
            <Remote props=header />
            <Remote props=Catalog::with_items(items) />
            <Remote props=cart />
        </Document>
    }
}

fn reference(items: u32) -> impl IntoView {
    document(Header::reference(), items, Cart::reference())
}

/// The reference page, with the visitor's own name and cart.
async fn personal(request: Request) -> Response {
    let name = request.extensions().get::<User>().map(|it| it.name.clone());
    let cookies = request
        .headers()
        .get(COOKIE)
        .and_then(|it| it.to_str().ok());
    let cart = Cart::from_cookies(cookies.unwrap_or_default());
    render(request, move || {
        document(Header::of(name.clone()), 50, cart.clone())
    })
    .await
}

async fn items(Path(count): Path<u16>, request: Request) -> Response {
    render(request, move || reference(count.into())).await
}

async fn slots(Path(count): Path<u8>, request: Request) -> Response {
    let carts = move || (0..count).map(|_| view! { <Remote props=Cart::reference() /> });
    render(
        request,
        move || view! { <Document>{carts().collect_view()}</Document> },
    )
    .await
}

/// Each of the remotes in `names`, with commas between them.
async fn named(Path(names): Path<String>, request: Request) -> Response {
    render(request, move || {
        let names = Vec::from_iter(names.split(',').map(|name| Named::new(name, "{}")));
        let slots = move || names.into_iter().map(|props| view! { <Remote props /> });
        view! { <Document>{slots().collect_view()}</Document> }
    })
    .await
}

fn main() -> ExitCode {
    run(Router::new()
        .route("/", page(|| reference(50)))
        .route("/personal", get(personal))
        .route("/items/{count}", get(items))
        .route("/slots/{count}", get(slots))
        .route("/named/{names}", get(named))
        .route("/favicon.ico", get(StatusCode::NO_CONTENT)))
}
