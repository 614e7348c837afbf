//! `bench-plain FOLDER` serves the page on a free port, and its bundle from that folder.
//!
//! With a shell's settings for sign-in in its environment, `/personal` reads that shell's sessions.

use std::{env, fs, io, path::PathBuf};

use axum::{
    Router,
    body::Bytes,
    http::{header, request::Parts},
    routing::get,
    serve::ListenerExt,
};
use bench_contracts::{Cart, Header};
use bench_plain::App;
use leptos::prelude::*;
use leptos_axum::render_app_to_stream_in_order;
use leptos_inlay::server::User;
use leptos_inlay_auth::{Auth, Sessions, SignIn, Site};
use tower_http::compression::CompressionLayer;

const START: &str = "import init, { hydrate } from '/app.js'; \
                     await init({ module_or_path: '/app.wasm' }); hydrate();";

fn document(header: Header, cart: Cart) -> impl IntoView {
    view! {
        <!DOCTYPE html>
        <html>
            <head>
                <meta charset="utf-8" />
                <link rel="modulepreload" href="/app.js" />
                <link rel="preload" href="/app.wasm" r#as="fetch" crossorigin="" />
                <script type="module" inner_html=START />
            </head>
            <body><App header cart /></body>
        </html>
    }
}

/// The page with the visitor's own name and cart.
fn personal() -> impl IntoView {
    let Parts {
        headers,
        extensions,
        ..
    } = expect_context();
    let name = extensions.get::<User>().map(|it| it.name.clone());
    let cookies = headers.get(header::COOKIE).and_then(|it| it.to_str().ok());
    document(
        Header::of(name),
        Cart::from_cookies(cookies.unwrap_or_default()),
    )
}

/// The very middleware that a shell has, so that both do the same work.
async fn sessions() -> Option<Auth> {
    let mut sign_in = SignIn::default();
    sign_in.accounts = Some(env::var_os("INLAY_SIGN_IN__ACCOUNTS")?.into());
    sign_in.sessions = Sessions::Folder(env::var_os("INLAY_SIGN_IN__SESSIONS")?.into());
    let site = Site {
        secret: env::var("INLAY_SECRET").ok()?,
        fallback_secret: None,
        public_url: None,
        base_path: String::new(),
    };
    Some(
        Auth::start(&sign_in, site)
            .await
            .expect("the settings suit a shell"),
    )
}

#[tokio::main]
async fn main() -> io::Result<()> {
    let _ = any_spawner::Executor::init_tokio();
    let folder = PathBuf::from(env::args_os().nth(1).unwrap_or_default());
    let reference = || document(Header::reference(), Cart::reference());
    let mut app = Router::new().route("/", get(render_app_to_stream_in_order(reference)));
    if let Some(auth) = sessions().await {
        app = auth.wrap(app.route("/personal", get(render_app_to_stream_in_order(personal))));
    }
    app = app.layer(CompressionLayer::new());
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
