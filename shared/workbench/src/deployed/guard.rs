//! Keeps other sites from using this server, which passes on the developer's session.

use std::net::IpAddr;

use axum::{
    extract::Request,
    http::{Method, StatusCode, uri::Authority},
    middleware::Next,
    response::{IntoResponse, Response},
};

pub(super) async fn admit(request: Request, next: Next) -> Response {
    match refusal(&request) {
        Some(cause) => (StatusCode::FORBIDDEN, cause).into_response(),
        None => next.run(request).await,
    }
}

fn refusal(request: &Request) -> Option<&'static str> {
    let header = |name: &str| {
        request
            .headers()
            .get(name)
            .map(|it| it.to_str().unwrap_or_default())
    };
    let host = header("host").unwrap_or_default();
    // Another site can point its own name at this machine.
    if !host.parse().is_ok_and(|it| is_loopback(&it)) {
        return Some("open this server as 127.0.0.1 or localhost");
    }
    // A link from elsewhere may open a page, as it may on the site. It may call nothing.
    let opens_a_page = request.method() == Method::GET
        && header("sec-fetch-dest") == Some("document")
        && !request.uri().path().contains("/_inlay/");
    let is_own = header("sec-fetch-site").is_none_or(|it| matches!(it, "same-origin" | "none"))
        && header("origin").is_none_or(|it| it.strip_prefix("http://") == Some(host));
    (!is_own && !opens_a_page).then_some("this server answers only its own pages")
}

fn is_loopback(authority: &Authority) -> bool {
    let host = authority.host();
    host == "localhost"
        || host
            .trim_matches(['[', ']'])
            .parse()
            .is_ok_and(|it: IpAddr| it.is_loopback())
}
