//! The shop's shell. It knows the remotes' contracts, and none of their code.

mod frame;
mod pages;
mod words;

use std::process::ExitCode;

use axum::{Router, routing::get};

fn main() -> ExitCode {
    let pages = Router::new()
        .route("/", get(pages::home))
        .route("/products/{id}", get(pages::product))
        .route("/cart", get(pages::cart))
        .fallback(pages::layout);
    leptos_inlay_axum::run(pages)
}
