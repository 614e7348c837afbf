//! The reference page at `/`, and the pages that show how costs grow.

use std::process::ExitCode;

use axum::{
    Router,
    extract::{Path, Request},
    http::StatusCode,
    response::Response,
    routing::get,
};
use bench_contracts::{Cart, Catalog, Header};
use leptos::prelude::*;
use leptos_inlay::{Named, Remote};
use leptos_inlay_axum::{Document, page, render, run};

fn reference(items: u32) -> impl IntoView {
    view! {
        <Document>
            <Remote props=Header::reference() />
            <Remote props=Catalog::with_items(items) />
            <Remote props=Cart::reference() />
        </Document>
    }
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
        .route("/items/{count}", get(items))
        .route("/slots/{count}", get(slots))
        .route("/named/{names}", get(named))
        .route("/favicon.ico", get(StatusCode::NO_CONTENT)))
}
