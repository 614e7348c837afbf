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
        .route("/checkout", get(pages::checkout))
        .route("/orders", get(pages::orders))
        .route("/dashboard", get(pages::dashboard))
        .fallback(pages::layout);
    leptos_inlay_axum::run(pages)
}
