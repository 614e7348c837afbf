//! Keeps the site's cookies apart from the others of 127.0.0.1, which every local server shares.
//!
//! The browser gets each under a name that is for this site alone, and only those are passed on. So a
//! local shell's session does not reach the site, nor does the site's pass for a local one.

use axum::http::{HeaderMap, HeaderValue, header};
use leptos_inlay_protocol::{Uses, fingerprint, render::Snapshot};
use percent_encoding::{NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use reqwest::Url;

pub(super) struct Cookies {
    /// Starts the local name of each of the site's cookies.
    prefix: String,
    /// Starts the names of the store's cookies, which the loader reads and writes itself.
    slices: String,
    /// The working copy's own.
    declared: Vec<String>,
}

impl Cookies {
    pub(super) fn new(site: &Url, uses: &Uses) -> Self {
        let is_separator = |letter: char| !letter.is_ascii_alphanumeric() && letter != '_';
        let base = site.path().trim_end_matches('/').replace(is_separator, "-");
        Self {
            prefix: format!(
                "site-{:.8}.",
                fingerprint(site.origin().ascii_serialization().as_bytes())
            ),
            slices: format!("inlay{base}."),
            declared: uses.cookies_in_browser().map(Into::into).collect(),
        }
    }

    fn keeps_its_name(&self, name: &str) -> bool {
        name.starts_with(&self.slices) || self.declared.iter().any(|it| it == name)
    }

    /// The `Cookie` header for the site.
    pub(super) fn for_site(&self, request: &HeaderMap) -> Option<HeaderValue> {
        let passed = pairs(request).filter_map(|(name, value)| {
            let name = name
                .strip_prefix(&self.prefix)
                .or(self.keeps_its_name(name).then_some(name))?;
            Some(format!("{name}={value}"))
        });
        let line = Vec::from_iter(passed).join("; ");
        line.try_into()
            .ok()
            .filter(|it: &HeaderValue| !it.is_empty())
    }

    /// What the browser gets for one of the site's `Set-Cookie` lines.
    pub(super) fn for_browser(&self, line: &HeaderValue) -> Vec<HeaderValue> {
        let is_named = |part: &str, names: &[&str]| {
            let name = part.split('=').next().unwrap_or_default().trim();
            names.iter().any(|it| it.eq_ignore_ascii_case(name))
        };
        let line = String::from_utf8_lossy(line.as_bytes());
        let mut parts = line.split(';');
        let pair = parts.next().unwrap_or_default().trim();
        // Loopback has another host, and no TLS.
        let is_kept = |part: &&str| {
            !is_named(part, &["domain", "secure", "partitioned"])
                && !part.trim().eq_ignore_ascii_case("samesite=none")
        };
        let attributes = Vec::from_iter(parts.filter(is_kept));
        let plain = Vec::from_iter([pair].into_iter().chain(attributes.iter().copied())).join(";");
        let lines = if self.keeps_its_name(pair.split('=').next().unwrap_or_default()) {
            vec![plain]
        } else if attributes.iter().any(|it| is_named(it, &["httponly"])) {
            vec![format!("{}{plain}", self.prefix)]
        } else {
            // A script may look for it by its name.
            vec![format!("{}{plain}", self.prefix), plain]
        };
        lines
            .into_iter()
            .filter_map(|it| it.try_into().ok())
            .collect()
    }

    pub(super) fn slices(&self, request: &HeaderMap) -> Snapshot {
        let slices = pairs(request).filter_map(|(name, value)| {
            let json = percent_decode_str(value).decode_utf8().ok()?;
            Some((
                name.strip_prefix(&self.slices)?.to_owned(),
                serde_json::from_str(&json).ok()?,
            ))
        });
        slices.collect()
    }

    /// The `Set-Cookie` lines that save these slices.
    pub(super) fn saving(&self, slices: &Snapshot) -> impl Iterator<Item = HeaderValue> {
        slices.iter().filter_map(|(key, slice)| {
            let json = serde_json::to_string(slice).ok()?;
            let value = utf8_percent_encode(&json, NON_ALPHANUMERIC);
            let line = format!(
                "{}{key}={value}; Path=/; SameSite=Lax; Max-Age=31536000",
                self.slices
            );
            line.try_into().ok()
        })
    }
}

fn pairs(request: &HeaderMap) -> impl Iterator<Item = (&str, &str)> {
    let lines = request.get_all(header::COOKIE).into_iter();
    let pairs = lines.flat_map(|line| line.as_bytes().split(|byte| *byte == b';'));
    pairs.filter_map(|pair| str::from_utf8(pair.trim_ascii()).ok()?.split_once('='))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_secure_cookie_comes_back_and_a_local_servers_does_not_leave() {
        let cookies = Cookies::new(
            &"https://staging.example/shop/".parse().unwrap(),
            &Uses::default(),
        );
        let set = HeaderValue::from_static(
            "__Host-id=7; Secure; Domain=staging.example; HttpOnly; Path=/",
        );
        let [local] = &cookies.for_browser(&set)[..] else {
            panic!()
        };
        let (pair, attributes) = local.to_str().unwrap().split_once(';').unwrap();
        assert_eq!(attributes, " HttpOnly; Path=/");

        let sent = format!("inlay-session=local; {pair}; inlay.other=1; inlay-shop.basket=2");
        let request = HeaderMap::from_iter([(header::COOKIE, sent.try_into().unwrap())]);
        assert_eq!(
            cookies.for_site(&request).unwrap(),
            "__Host-id=7; inlay-shop.basket=2"
        );
    }
}
