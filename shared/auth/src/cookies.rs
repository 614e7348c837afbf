//! Reading and expiring cookies, and the middleware that checks the cookies that sign-in sets.

use axum::{
    extract::{Request, State},
    http::{HeaderMap, HeaderValue, header},
    middleware::Next,
    response::Response,
};
use tower_sessions::cookie::Cookie;

use crate::{Auth, form::typed_name, routes};

pub(crate) const SESSION: &str = "inlay-session";
pub(crate) const DEVICE: &str = "inlay-device";
/// Starts the name of a cookie that holds a single sign-on in progress.
pub(crate) const FLOW_PREFIX: &str = "inlay-oidc-";

/// Names are left as they were sent, not percent-decoded, so that they can be expired by name.
pub(crate) fn sent(request: &HeaderMap) -> impl Iterator<Item = Cookie<'_>> {
    let lines = request.get_all(header::COOKIE).iter();
    lines
        .map(|line| String::from_utf8_lossy(line.as_bytes()))
        .flat_map(Cookie::split_parse)
        .flatten()
}

pub(crate) fn set(response: &mut Response, cookie: &Cookie) {
    if let Ok(value) = cookie.to_string().try_into() {
        response.headers_mut().append(header::SET_COOKIE, value);
    }
}

pub(crate) fn expire(response: &mut Response, name: &str, path: &str) {
    set(
        response,
        &Cookie::build((name, "")).path(path).removal().build(),
    );
}

/// Marks sign-in's cookies `Secure` on HTTPS, and lets only its own routes set them.
///
/// The session layer clears the cookie of a session that it cannot find. On a slow response
/// that would undo a sign-in made meanwhile, and on a cached one it would sign out others.
pub(crate) async fn finish(State(auth): State<Auth>, request: Request, next: Next) -> Response {
    let is_own_route = routes::is_own(request.uri().path());
    let public_url = auth.0.site.public_url.as_ref();
    let is_https = public_url.is_some_and(|url| url.scheme() == "https")
        || is_forwarded_https(request.headers());

    let mut response = next.run(request).await;
    let headers = response.headers_mut();
    let mut cookies = Vec::from_iter(headers.get_all(header::SET_COOKIE).iter().cloned());
    // A script that signs in may keep only the first.
    cookies.sort_by_key(|cookie| !(is_own_route && name_of(cookie) == SESSION.as_bytes()));
    headers.remove(header::SET_COOKIE);
    for cookie in cookies {
        let name = name_of(&cookie);
        let is_ours = [SESSION, DEVICE, typed_name::COOKIE]
            .map(str::as_bytes)
            .contains(&name)
            || name.starts_with(FLOW_PREFIX.as_bytes());
        let cookie = match (is_ours, is_own_route, is_https) {
            (true, false, _) => continue,
            (true, true, true) => {
                HeaderValue::from_bytes(&[cookie.as_bytes(), b"; Secure"].concat())
                    .unwrap_or(cookie)
            }
            _ => cookie,
        };
        headers.append(header::SET_COOKIE, cookie);
    }
    response
}

fn name_of(set_cookie: &HeaderValue) -> &[u8] {
    let mut parts = set_cookie.as_bytes().split(|&byte| byte == b'=');
    parts.next().unwrap_or_default().trim_ascii()
}

/// The header needs no trust: a client that lies only makes its own cookie stricter.
fn is_forwarded_https(request: &HeaderMap) -> bool {
    let first = request
        .get("x-forwarded-proto")
        .and_then(|line| line.to_str().ok()?.split(',').next());
    first.is_some_and(|scheme| scheme.trim().eq_ignore_ascii_case("https"))
}
