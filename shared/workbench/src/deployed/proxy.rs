//! Passes requests on to the site, as if the browser had made them there.

use std::{error::Error, sync::Once, time::Duration};

use axum::{
    body::{Body, HttpBody},
    extract::Request,
    http::{HeaderMap, HeaderName, HeaderValue, StatusCode, header},
    response::{IntoResponse, Response},
};
use hyper_util::rt::TokioIo;
use leptos_inlay_protocol::{
    User,
    headers::{WEBSOCKET, is_websocket},
};
use percent_encoding::percent_decode_str;
use reqwest::{Client, Url, redirect};

use super::cookies::Cookies;

/// These describe one connection, or are for the site's own origin.
const NOT_PASSED: [&str; 9] = [
    "alt-svc",
    "connection",
    "cookie",
    "host",
    "keep-alive",
    "set-cookie",
    "strict-transport-security",
    "transfer-encoding",
    "upgrade",
];

pub(super) struct Proxy {
    pub(super) origin: String,
    pub(super) cookies: Cookies,
    client: Client,
}

impl Proxy {
    pub(super) fn new(site: &Url, cookies: Cookies) -> Result<Self, String> {
        let client = Client::builder()
            .redirect(redirect::Policy::none())
            .connect_timeout(Duration::from_secs(10))
            // A WebSocket needs it.
            .http1_only()
            .build();
        Ok(Self {
            origin: site.origin().ascii_serialization(),
            cookies,
            client: client.map_err(|error| format!("cannot make an HTTP client: {error}"))?,
        })
    }

    pub(super) async fn forward(&self, mut request: Request) -> Response {
        let upgrade = is_websocket(request.headers()).then(|| hyper::upgrade::on(&mut request));
        let (parts, body) = request.into_parts();
        let target = parts
            .uri
            .path_and_query()
            .map(|it| it.as_str())
            .filter(|it| it.starts_with('/'));
        let mut headers = self.headers_for_site(&parts.headers);
        // A page is edited here, so it must come whole and plain.
        if !parts.uri.path().contains("/_inlay/assets/") {
            headers.insert(
                header::ACCEPT_ENCODING,
                HeaderValue::from_static("identity"),
            );
            headers.remove(header::IF_NONE_MATCH);
        }
        headers.extend(upgrade.iter().flat_map(|_| WEBSOCKET));
        let url = format!("{}{}", self.origin, target.unwrap_or("/"));
        let mut onward = self.client.request(parts.method, url).headers(headers);
        if body.size_hint().exact() != Some(0) {
            onward = onward.body(reqwest::Body::wrap_stream(body.into_data_stream()));
        }
        let answer = match onward.send().await {
            Ok(answer) => answer,
            Err(error) => {
                let root =
                    std::iter::successors(Some(&error as &dyn Error), |it| (*it).source()).last();
                let cause = format!(
                    "cannot reach {}: {}; check INLAY_SITE",
                    self.origin,
                    root.unwrap_or(&error)
                );
                return (StatusCode::BAD_GATEWAY, cause).into_response();
            }
        };
        let head = (
            answer.status(),
            self.headers_for_browser(answer.headers(), &parts.headers),
        );
        let Some(upgrade) = upgrade.filter(|_| answer.status() == StatusCode::SWITCHING_PROTOCOLS)
        else {
            return (head.0, head.1, Body::from_stream(answer.bytes_stream())).into_response();
        };
        tokio::spawn(async {
            if let (Ok(browser), Ok(mut site)) = (upgrade.await, answer.upgrade().await) {
                let _ = tokio::io::copy_bidirectional(&mut TokioIo::new(browser), &mut site).await;
            }
        });
        (head.0, head.1, WEBSOCKET).into_response()
    }

    /// Who has signed in to the site, as it would tell a proxy in front of another back end.
    pub(super) async fn user(&self, base: &str, request: &HeaderMap) -> Option<User> {
        let cookies = self.cookies.for_site(request)?;
        let url = format!("{}{base}/_inlay/auth", self.origin);
        let question = self.client.get(&url).header(header::COOKIE, cookies);
        let answer = question
            .header("x-forwarded-uri", format!("{base}/_inlay/"))
            .send()
            .await;
        let answer = answer
            .ok()
            .filter(|it| matches!(it.status().as_u16(), 200 | 401));
        let Some(answer) = answer else {
            static WARNING: Once = Once::new();
            WARNING.call_once(|| {
                eprintln!(
                    "warning: {url} does not say who has signed in, so server code sees no user"
                )
            });
            return None;
        };
        let text = |name| answer.headers().get(name)?.to_str().ok();
        let decode = |text| percent_decode_str(text).decode_utf8_lossy().into_owned();
        let roles = text("x-inlay-roles")?.split_terminator(',').map(decode);
        Some(User::new(
            decode(text("x-inlay-user")?),
            decode(text("x-inlay-name")?),
            roles,
        ))
    }

    fn headers_for_site(&self, request: &HeaderMap) -> HeaderMap {
        let mut headers = passed(request);
        headers.extend(
            self.cookies
                .for_site(request)
                .map(|it| (header::COOKIE, it)),
        );
        for name in [header::ORIGIN, header::REFERER] {
            move_url(&mut headers, name, &own_origin(request), &self.origin);
        }
        headers
    }

    fn headers_for_browser(&self, response: &HeaderMap, request: &HeaderMap) -> HeaderMap {
        let mut headers = passed(response);
        for line in response.get_all(header::SET_COOKIE) {
            for cookie in self.cookies.for_browser(line) {
                headers.append(header::SET_COOKIE, cookie);
            }
        }
        move_url(
            &mut headers,
            header::LOCATION,
            &self.origin,
            &own_origin(request),
        );
        headers
    }
}

fn own_origin(request: &HeaderMap) -> String {
    let host = request.get(header::HOST).and_then(|it| it.to_str().ok());
    format!("http://{}", host.unwrap_or_default())
}

fn passed(all: &HeaderMap) -> HeaderMap {
    let mut headers = all.clone();
    for name in NOT_PASSED {
        headers.remove(name);
    }
    headers
}

/// What follows `origin` in a URL that is on it.
pub(super) fn on_origin<'a>(url: &'a str, origin: &str) -> Option<&'a str> {
    url.strip_prefix(origin)
        .filter(|rest| rest.is_empty() || rest.starts_with(['/', '?']))
}

fn move_url(headers: &mut HeaderMap, name: HeaderName, from: &str, to: &str) {
    let rest = headers
        .get(&name)
        .and_then(|it| on_origin(it.to_str().ok()?, from));
    if let Some(Ok(moved)) = rest.map(|rest| format!("{to}{rest}").try_into()) {
        headers.insert(name, moved);
    }
}
