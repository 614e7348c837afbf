//! Carries the user name from a failed sign-in back to the form.
//!
//! The name is sometimes a password typed in the wrong field, so it stays out of the address.

use axum::http::HeaderMap;
use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use tower_sessions::cookie::{Cookie, SameSite, time::Duration};

use crate::{Site, cookies, routes};

pub(crate) const COOKIE: &str = "inlay-typed-name";

/// A longer name is not kept.
const MAX_BYTES: usize = 256;

/// Long enough to follow the redirect.
const LIFETIME: Duration = Duration::seconds(30);

pub(crate) fn cookie(site: &Site, name: &str) -> Cookie<'static> {
    let name = if name.len() <= MAX_BYTES { name } else { "" };
    Cookie::build((COOKIE, URL_SAFE_NO_PAD.encode(name)))
        .path(site.path(routes::SIGN_IN))
        .http_only(true)
        .same_site(SameSite::Strict)
        .max_age(LIFETIME)
        .build()
}

pub(crate) fn read(request: &HeaderMap) -> Option<String> {
    let cookie = cookies::sent(request).find(|cookie| cookie.name() == COOKIE)?;
    String::from_utf8(URL_SAFE_NO_PAD.decode(cookie.value()).ok()?).ok()
}
