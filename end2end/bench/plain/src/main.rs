//! `bench-plain FOLDER` serves the page on a free port, and its bundle from that folder.

use std::{env, fs, io, path::PathBuf};

use axum::{Router, body::Bytes, http::header, routing::get, serve::ListenerExt};
use bench_plain::App;
use leptos::prelude::*;

const START: &str = "import init, { hydrate } from '/app.js'; \
                     await init({ module_or_path: '/app.wasm' }); hydrate();";

fn document() -> impl IntoView {
    view! {
        <!DOCTYPE html>
        <html>
            <head>
                <meta charset="utf-8" />
                <link rel="modulepreload" href="/app.js" />
                <link rel="preload" href="/app.wasm" r#as="fetch" crossorigin="" />
                <script type="module" inner_html=START />
            </head>
            <body><App /></body>
        </html>
    }
}

#[tokio::main]
async fn main() -> io::Result<()> {
    let _ = any_spawner::Executor::init_tokio();
    let folder = PathBuf::from(env::args_os().nth(1).unwrap_or_default());
    let mut app = Router::new().route(
        "/",
        get(leptos_axum::render_app_to_stream_in_order(document)),
    );
    for (file, kind) in [
        ("app.js", "text/javascript"),
        ("app.wasm", "application/wasm"),
    ] {
        let packed = Bytes::from(fs::read(folder.join(format!("{file}.br")))?);
        let headers = [
            (header::CONTENT_TYPE, kind),
            (header::CONTENT_ENCODING, "br"),
        ];
        app = app.route(&format!("/{file}"), get((headers, packed)));
    }
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await?;
    println!("Serving http://{}", listener.local_addr()?);
    axum::serve(
        listener.tap_io(|stream| drop(stream.set_nodelay(true))),
        app,
    )
    .await
}
