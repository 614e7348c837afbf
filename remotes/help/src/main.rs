//! The help centre alone, under leptos_axum: run `cargo leptos watch --split` in this crate.
//! With `INLAY_SITE` set, that serves the deployed site instead, with this app in it.

use std::{env, process::ExitCode};

use axum::{Router, response::Redirect, routing::get};
use help::{App, BASE, HelpView};
use leptos::prelude::*;
use leptos_axum::{LeptosRoutes, file_and_error_handler, generate_route_list};
use leptos_meta::MetaTags;

const STYLE: &str = concat!(
    include_str!("../../../style/theme.css"),
    include_str!("../style.css"),
    "main { padding: 2rem }",
);

fn app() -> impl IntoView {
    view! { <main><App base=BASE language="en" /></main> }
}

fn document(options: LeptosOptions) -> impl IntoView {
    view! {
        <!DOCTYPE html>
        <html lang="en" data-theme="light">
            <head>
                <meta charset="utf-8" />
                <meta name="viewport" content="width=device-width, initial-scale=1" />
                <link rel="icon" href="data:," />
                <style inner_html=STYLE />
                <AutoReload options=options.clone() />
                <HydrationScripts options />
                <MetaTags />
            </head>
            <body>{app()}</body>
        </html>
    }
}

#[tokio::main]
async fn main() -> Result<ExitCode, Box<dyn std::error::Error>> {
    if env::var_os("INLAY_SITE").is_some() {
        return Ok(leptos_inlay_workbench::workbench!(HelpView).run());
    }
    let options = get_configuration(None)?.leptos_options;
    let listener = tokio::net::TcpListener::bind(options.site_addr).await?;
    let page = {
        let options = options.clone();
        move || document(options.clone())
    };
    let router = Router::new()
        .route("/", get(Redirect::to(BASE)))
        .leptos_routes(&options, generate_route_list(app), page)
        .fallback(file_and_error_handler(document))
        .with_state(options);
    println!("Serving http://{}", listener.local_addr()?);
    axum::serve(listener, router).await?;
    Ok(ExitCode::SUCCESS)
}
