//! What a remote is shown of a visitor's request, and what it may put in the response.

use std::{borrow::Cow, collections::BTreeSet};

use http::{HeaderMap, header};
use serde::{Deserialize, Serialize};

/// Browsers drop a longer cookie without a word.
const MAX_COOKIE_BYTES: usize = 4096;

// The names in these lists are compared in lower case.

/// The cookies of Inlay and of a sign-in proxy.
const FORBIDDEN_PREFIXES: [&str; 3] = ["inlay-", "inlay.", "_oauth2_proxy"];
/// What the name of a remote's cookie ends with in the browser, if it could be another server's credential.
const OF_A_REMOTE: &str = ".inlay";
/// By convention, these hold a credential.
const RESERVED_PREFIXES: [&str; 3] = ["__host-", "__http-", "__secure-"];
/// The session cookies of common back ends, which may share the site's origin.
const RESERVED_NAMES: [&str; 8] = [
    "asp.net_sessionid",
    "connect.sid",
    "jsessionid",
    "laravel_session",
    "phpsessid",
    "session",
    "session_id",
    "sessionid",
];

/// What a remote uses beside its props and slices. A render is given no more than this, so the
/// host knows all that a reply can depend on.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Uses {
    /// Whether it reads the page's URL, host and language.
    pub request: bool,
    /// Whether it adds tags to the page's head.
    pub head: bool,
    /// The cookies that it reads and sets.
    pub cookies: BTreeSet<String>,
}

/// Where a remote runs: `runs` under `[package.metadata.inlay]`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Runs {
    /// It is rendered on the server, and hydrated in the browser.
    #[default]
    Everywhere,
    /// It is rendered in the browser, and has no server module.
    Browser,
    /// It is rendered on the server, and has no code for the browser.
    Server,
}

impl Uses {
    pub(crate) const REQUEST: &str = "request";
    pub(crate) const HEAD: &str = "head";

    /// The request and the head, and these cookies.
    pub fn everything(cookies: BTreeSet<String>) -> Self {
        Self {
            request: true,
            head: true,
            cookies,
        }
    }

    /// Whether it uses none of these.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// The [capabilities](crate::CAPABILITIES) that a shell needs for it.
    pub fn needs(&self) -> BTreeSet<String> {
        let renames = self.cookies.iter().any(|name| is_reserved(name));
        let needs = [
            (self.request, Self::REQUEST),
            (self.head, Self::HEAD),
            (renames, crate::call::HTTP),
        ];
        let needs = needs.into_iter().filter(|(is_used, _)| *is_used);
        needs.map(|(_, name)| name.to_owned()).collect()
    }

    /// Refuses a cookie that a remote may not declare.
    pub fn check(&self) -> Result<(), String> {
        for name in &self.cookies {
            // A server that decodes names would take `%69nlay-…` for one of Inlay's.
            let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"-_.".contains(&byte);
            if name.is_empty() || !name.bytes().all(is_plain) {
                return Err(format!(
                    "{name:?} is not a cookie's name: list each in full, in letters, digits, `-`, `_` and `.`"
                ));
            }
            let lower = name.to_ascii_lowercase();
            let unprefixed = RESERVED_PREFIXES
                .iter()
                .find_map(|it| lower.strip_prefix(it));
            let unprefixed = unprefixed.unwrap_or(&lower);
            if FORBIDDEN_PREFIXES
                .iter()
                .any(|it| unprefixed.starts_with(it))
            {
                return Err(format!(
                    "a remote may not declare the cookie `{name}`, whose name is Inlay's or a \
                     credential's: take it out of `cookies`, and ask `server::user()` who has signed in"
                ));
            }
        }
        Ok(())
    }

    /// The names that a browser has for its cookies.
    pub fn cookies_in_browser(&self) -> impl Iterator<Item = Cow<'_, str>> {
        self.cookies.iter().map(|name| name_in_browser(name))
    }

    /// Whether it declares the cookie that a browser keeps for another remote's `name`.
    pub fn shares_cookie(&self, name: &str) -> bool {
        let mut own = self.cookies.iter();
        own.any(|it| name_in_browser(it) == name_in_browser(name))
    }

    /// The headers that the remote is shown of a request for a page in `language`.
    pub fn request_headers(&self, request: &HeaderMap, language: &str) -> Vec<(String, String)> {
        if !self.request {
            return Vec::new();
        }
        let cookies = self.cookies_in(request);
        let host = request.get(header::HOST).and_then(|it| it.to_str().ok());
        [
            ("accept-language", language),
            ("cookie", &cookies),
            ("host", host.unwrap_or_default()),
        ]
        .into_iter()
        .filter(|(_, value)| !value.is_empty())
        .map(|(name, value)| (name.to_owned(), value.to_owned()))
        .collect()
    }

    /// Those of a request's cookies that it declares, as a `Cookie` header.
    pub fn cookies_in(&self, request: &HeaderMap) -> String {
        let lines = request.get_all(header::COOKIE).into_iter();
        let pairs = lines.flat_map(|line| line.as_bytes().split(|byte| *byte == b';'));
        let declared = pairs
            .filter_map(|pair| str::from_utf8(pair.trim_ascii()).ok()?.split_once('='))
            .filter_map(|(name, value)| {
                let mut declared = self.cookies.iter();
                let own = declared.find(|it| name_in_browser(it) == name.trim_ascii())?;
                Some(format!("{own}={value}"))
            });
        Vec::from_iter(declared).join("; ")
    }

    /// The `Set-Cookie` value that a remote's response header amounts to, or why it is dropped.
    ///
    /// A cookie with no `Path` gets `/`. A browser would take the folder of the request's URL, which
    /// differs between a page, a call, and a slot that is rendered again.
    pub fn set_cookie(&self, name: &str, value: &str) -> Result<http::HeaderValue, String> {
        if name != header::SET_COOKIE {
            return Err(format!(
                "its header `{name:.64}` is dropped: a remote sets only a status, a redirect and its cookies"
            ));
        }
        let pair = value.split(';').next().unwrap_or_default();
        let cookie = pair.split('=').next().unwrap_or_default().trim();
        if !self.declares(pair) {
            return Err(format!(
                "its cookie `{cookie:.64}` is dropped: list it in `cookies` under [package.metadata.inlay]"
            ));
        }
        let mut attributes = value.split(';').skip(1);
        let has_path = attributes.any(|it| it.trim().to_ascii_lowercase().starts_with("path="));
        let path = if has_path { "" } else { "; Path=/" };
        let renamed = name_in_browser(cookie);
        let line = value.replacen(cookie, &renamed, 1) + path;
        let length = pair.len() - cookie.len() + renamed.len();
        let fitting = line.try_into().ok();
        fitting.filter(|_| length <= MAX_COOKIE_BYTES).ok_or_else(|| {
            format!(
                "its cookie `{cookie}` is dropped: encode its value, and keep it within {MAX_COOKIE_BYTES} bytes"
            )
        })
    }

    fn declares(&self, pair: &str) -> bool {
        let name = pair.split_once('=').map(|(name, _)| name.trim_ascii());
        name.is_some_and(|name| self.cookies.contains(name))
    }
}

fn is_reserved(cookie: &str) -> bool {
    let lower = cookie.to_ascii_lowercase();
    RESERVED_NAMES.contains(&&*lower) || RESERVED_PREFIXES.iter().any(|it| lower.starts_with(it))
}

/// An app keeps a cookie such as `session`, and never sees another back end's of that name.
fn name_in_browser(cookie: &str) -> Cow<'_, str> {
    match is_reserved(cookie) {
        true => format!("{cookie}{OF_A_REMOTE}").into(),
        false => cookie.into(),
    }
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::{Uses, header};

    fn declaring(name: &str) -> Uses {
        Uses::everything([name.to_owned()].into())
    }

    #[test]
    fn a_credential_cannot_be_declared() {
        for name in [
            "inlay-session",
            "INLAY-visitor",
            "inlay.basket",
            "__Host-inlay-session",
            "%69nlay-session",
            " inlay-session",
            "a; inlay-session",
            "*",
            "",
        ] {
            assert!(declaring(name).check().is_err(), "{name}");
        }
        for name in ["i18n_pref_locale", "inlays", "help.votes"] {
            assert_eq!(declaring(name).check(), Ok(()));
        }
    }

    #[test]
    fn a_cookie_with_a_credentials_name_is_not_another_back_ends() {
        for name in ["session", "PHPSESSID", "__Host-id"] {
            let uses = declaring(name);
            assert_eq!(uses.check(), Ok(()));
            let set = uses.set_cookie("set-cookie", &format!("{name}=own; Path=/"));
            assert_eq!(set.unwrap(), format!("{name}.inlay=own; Path=/"));
            let sent = format!("{name}=theirs; {name}.inlay=own")
                .try_into()
                .unwrap();
            let request = [(header::COOKIE, sent)].into_iter().collect();
            assert_eq!(uses.cookies_in(&request), format!("{name}=own"));
        }
    }

    #[test]
    fn a_cookie_with_no_path_is_for_the_whole_host() {
        let set = |value| declaring("note").set_cookie("set-cookie", value).unwrap();
        assert_eq!(set("note=path=; Secure"), "note=path=; Secure; Path=/");
        assert_eq!(set("note=1; PATH=/help"), "note=1; PATH=/help");
    }

    #[test]
    fn only_a_declared_cookie_is_set() {
        let set = |value: &str| declaring("note").set_cookie("set-cookie", value);
        assert_eq!(set("note=1; Path=/").unwrap(), "note=1; Path=/");
        let long = format!("note={}", "x".repeat(4096));
        for value in [
            "Note=1",
            "=note=1",
            "note",
            "note;x=1",
            "x=1; note=1",
            "note=\r\nx: y",
            &long,
        ] {
            assert!(set(value).is_err(), "{value}");
        }
        assert!(declaring("note").set_cookie("refresh", "note=1").is_err());
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn the_session_is_never_shown(before in "(note|=|;| |\"|é|1){0,6}", after in "(note|=|;| |\"|é|1){0,6}") {
            let line = format!("{before}; inlay-session=secret; {after}");
            let request = [(header::COOKIE, line.as_bytes().try_into().unwrap())].into_iter().collect();
            let shown = format!("{:?}", declaring("note").request_headers(&request, "en"));
            prop_assert!(!shown.contains("secret"), "{}", shown);
        }
    }
}
