//! A handler may let shared caches keep a page, but never one that is personal.

use axum::{body::Body, extract::Request};
use leptos_inlay_protocol::User;

use crate::support::Shell;

#[tokio::test(flavor = "multi_thread")]
async fn a_personal_response_is_private_whatever_its_handler_says() {
    let shell = Shell::start().await;
    let (stranger, user) = (
        |path| Request::get(path),
        |path| Request::get(path).extension(User::new("ada", "Ada", ["customer"])),
    );
    let slice = r#"inlay.visitor={"version":1,"value":{"name":"Ada"}}"#;
    for (request, expected) in [
        (stranger("/public/page"), "public, max-age=60"),
        (
            stranger("/public/page").header("cookie", slice),
            "private, no-cache",
        ),
        (user("/public/page"), "private, no-store"),
        (stranger("/public/text"), "public, max-age=60"),
        (user("/public/text"), "private, no-store"),
        (user("/_inlay/loader.js"), "no-cache"),
    ] {
        let answer = shell.send(request.body(Body::empty()).unwrap()).await;
        assert_eq!(answer.headers["cache-control"], expected);
    }
}
