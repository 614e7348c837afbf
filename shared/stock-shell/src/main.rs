//! The stock shell. `inlay.toml` has its settings, and the registry's layouts are its pages.

use std::process::ExitCode;

use axum::Router;
use leptos::prelude::*;
use leptos_inlay::{href, set_title, use_language};
use leptos_inlay_axum::{Document, Layout, page};

#[component]
fn Page() -> impl IntoView {
    view! { <Document><Layout not_found=NotFound /></Document> }
}

#[component]
fn NotFound() -> impl IntoView {
    let language = use_language().get_untracked().to_ascii_lowercase();
    let (heading, home) = match language.split('-').next() {
        Some("fr") => ("Page introuvable", "Retour à l’accueil"),
        Some("ar") => ("الصفحة غير موجودة", "العودة إلى الصفحة الرئيسية"),
        _ => ("Page not found", "Back to the home page"),
    };
    set_title(heading);
    view! {
        <main>
            <h1>{heading}</h1>
            <a href=href("/")>{home}</a>
        </main>
    }
}

fn main() -> ExitCode {
    leptos_inlay_axum::run(Router::new().fallback(page(Page)))
}
