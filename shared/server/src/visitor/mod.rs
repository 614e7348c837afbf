//! What a request says of its visitor: who they are, the slices in their cookies, and their language.

mod namespace;
mod owner;
mod pairs;
pub(crate) mod trace;

use std::convert::Infallible;

use axum::{
    extract::FromRequestParts,
    http::{HeaderMap, HeaderName, HeaderValue, header, request::Parts},
};
use cookie::{Cookie, SameSite, time::Duration};
use leptos_inlay::{__private::Page, CurrentUser, Prefs, Slice};
use leptos_inlay_protocol::{
    User, fingerprint,
    markup::is_language_tag,
    render::{Context, SliceValue, Snapshot},
};
use serde_json::value::to_raw_value;

pub(crate) use self::{
    namespace::{Namespace, translate_cookies},
    owner::claim_slices,
    trace::Trace,
};
use crate::{random::random_id, settings::Settings};

const COOKIE_PREFIX: &str = "inlay.";
/// Browsers drop a longer cookie without a word.
const MAX_COOKIE_BYTES: usize = 4096;

/// Keeps a visitor in or out of canaries. It is set only while there is one.
const VISITOR_COOKIE: &str = "inlay-visitor";
/// Has the link of the preview that a visitor has opened.
pub(crate) const PREVIEW_COOKIE: &str = "inlay-preview";
const SESSION_COOKIE: &str = "inlay-session";

#[derive(Clone)]
pub(crate) struct Visitor {
    /// The value of [`VISITOR_COOKIE`].
    pub(crate) id: Option<String>,
    pub(crate) user: Option<User>,
    pub(crate) trace: Trace,
    /// The value of [`PREVIEW_COOKIE`].
    pub(crate) preview_link: Option<String>,
    /// The mark of the preview that this request is in, which ends the names of its slices' cookies.
    pub(crate) preview: String,
    has_session: bool,
}

impl<S: Sync> FromRequestParts<S> for Visitor {
    type Rejection = Infallible;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Infallible> {
        Ok(Self::of(parts))
    }
}

impl Visitor {
    pub(crate) fn of(parts: &Parts) -> Self {
        let find = |name| cookies(&parts.headers).find(|cookie| cookie.name() == name);
        Self {
            id: find(VISITOR_COOKIE).map(|cookie| cookie.value().to_owned()),
            user: parts.extensions.get().cloned(),
            trace: parts
                .extensions
                .get()
                .cloned()
                .unwrap_or_else(|| Trace::of(&parts.headers)),
            preview_link: find(PREVIEW_COOKIE).map(|cookie| cookie.value().to_owned()),
            preview: String::new(),
            has_session: find(SESSION_COOKIE).is_some()
                && parts.extensions.get::<namespace::ParentSession>().is_none(),
        }
    }

    /// For what the shell does of its own accord.
    pub(crate) fn anonymous() -> Self {
        Self {
            id: None,
            user: None,
            trace: Trace::of(&HeaderMap::new()),
            preview_link: None,
            preview: String::new(),
            has_session: false,
        }
    }

    /// Gives a visitor who has no id one, and returns the header that saves it.
    pub(crate) fn identify(&mut self) -> Option<HeaderValue> {
        if self.id.is_some() {
            return None;
        }
        let cookie = Cookie::build((VISITOR_COOKIE, &*self.id.insert(random_id())));
        let cookie = cookie
            .path("/")
            .http_only(true)
            .same_site(SameSite::Lax)
            .max_age(Duration::days(90));
        cookie.to_string().try_into().ok()
    }

    /// See [`PageData::session`](leptos_inlay_protocol::markup::PageData::session).
    pub(crate) fn session(&self) -> Option<String> {
        match &self.user {
            Some(user) => Some(fingerprint(user.id.as_bytes())),
            // The session store may be down, and that is no reason to drop the user's slices.
            None => (!self.has_session).then(String::new),
        }
    }

    /// The store that their request starts with.
    pub(crate) fn page(&self, request: &HeaderMap, settings: &Settings) -> Page {
        let mut store = first_visit(request, &settings.languages);
        store.extend([User::slice(self.user.as_ref())]);
        let context = Context {
            base: settings.base_path.clone(),
            user: self.user.clone(),
            ..Context::default()
        };
        Page::new(store, saved_slices(request, &self.preview), context)
    }

    pub(crate) fn language(&self, request: &HeaderMap, settings: &Settings) -> String {
        let saved = saved_slices(request, &self.preview)
            .remove(Prefs::NAME)
            .and_then(|mut it| it.value.remove("language"));
        let saved = saved.and_then(|json| serde_json::from_str(json.get()).ok());
        saved.unwrap_or_else(|| {
            negotiate(
                &preferences(request, header::ACCEPT_LANGUAGE),
                &settings.languages,
            )
            .to_owned()
        })
    }
}

fn cookies(request: &HeaderMap) -> impl Iterator<Item = Cookie<'_>> {
    let lines = request.get_all(header::COOKIE).into_iter();
    let lines = lines.map(|line| String::from_utf8_lossy(line.as_bytes()));
    lines.flat_map(Cookie::split_parse_encoded).flatten()
}

/// The headers that remove the slices which previews have saved in cookies, but for that with this mark.
pub(crate) fn drop_preview_slices(request: &HeaderMap, but: Option<&str>) -> Vec<HeaderValue> {
    let is_other = |name: &str| {
        let mark = name
            .strip_prefix(COOKIE_PREFIX)
            .and_then(|it| it.find('~').map(|at| &it[at..]));
        mark.is_some() && mark != but
    };
    let others = cookies(request).filter(|it| is_other(it.name()));
    Vec::from_iter(others.filter_map(|cookie| removal(cookie.name())))
}

/// The header that removes a slice's cookie.
fn removal(name: &str) -> Option<HeaderValue> {
    let cookie = Cookie::build((name, "")).path("/").removal().build();
    cookie.encoded().to_string().try_into().ok()
}

/// Whether the request has slices in its cookies, so that its page is this visitor's alone.
pub(crate) fn has_slices(request: &HeaderMap) -> bool {
    cookies(request).any(|cookie| cookie.name().starts_with(COOKIE_PREFIX))
}

/// The slices in the request's cookies. The loader reports those that cannot be read.
/// A preview has those of the live site, until it saves its own.
fn saved_slices(request: &HeaderMap, preview: &str) -> Snapshot {
    let mut slices: Snapshot = cookies(request)
        .filter_map(|cookie| {
            Some((
                cookie.name().strip_prefix(COOKIE_PREFIX)?.to_owned(),
                serde_json::from_str(cookie.value()).ok()?,
            ))
        })
        .collect();
    let marked = Vec::from_iter(slices.extract_if(.., |key, _| key.contains('~')));
    for (key, slice) in marked.into_iter().filter(|_| !preview.is_empty()) {
        slices.extend(key.strip_suffix(preview).map(|key| (key.to_owned(), slice)));
    }
    slices.remove(CurrentUser::NAME);
    if let Some(prefs) = slices.get_mut(Prefs::NAME) {
        prefs.value.retain(|field, json| {
            match (field.as_str(), serde_json::from_str(json.get())) {
                ("language", tag) => tag.is_ok_and(is_language_tag),
                ("theme", theme) => matches!(theme, Ok("light" | "dark")),
                _ => true,
            }
        });
    }
    slices
}

/// The header that saves a slice, in the form that the loader reads and writes.
pub(crate) fn set_cookie(key: &str, preview: &str, slice: &SliceValue) -> Option<HeaderValue> {
    let value = serde_json::to_string(&slice.value).ok()?;
    let cookie = Cookie::build((
        format!("{COOKIE_PREFIX}{key}{preview}"),
        // The order of these two keeps it from the host's other sites: see `namespace`.
        format!(r#"{{"value":{value},"version":{}}}"#, slice.version),
    ));
    let cookie = cookie
        .path("/")
        .same_site(SameSite::Lax)
        .max_age(Duration::days(365))
        .build();
    if cookie.encoded().stripped().to_string().len() > MAX_COOKIE_BYTES {
        tracing::error!(
            slice = key,
            "not saved: it is over a cookie's limit of {MAX_COOKIE_BYTES} bytes"
        );
        return None;
    }
    cookie.encoded().to_string().try_into().ok()
}

/// The preferences of a visitor who has picked none.
fn first_visit(request: &HeaderMap, languages: &[String]) -> Snapshot {
    let language = negotiate(&preferences(request, header::ACCEPT_LANGUAGE), languages);
    let value = to_raw_value(language)
        .map(|json| ("language".to_owned(), json))
        .into_iter()
        .collect();
    [(Prefs::NAME.to_owned(), SliceValue { version: 1, value })].into()
}

fn negotiate<'a>(wanted: &[&str], offered: &'a [String]) -> &'a str {
    let primary = |tag: &str| {
        tag.split('-')
            .next()
            .unwrap_or_default()
            .to_ascii_lowercase()
    };
    let best = wanted.iter().find_map(|wanted| {
        let exact = offered.iter().find(|tag| tag.eq_ignore_ascii_case(wanted));
        exact.or_else(|| offered.iter().find(|tag| primary(tag) == primary(wanted)))
    });
    best.or(offered.first()).map_or("en", String::as_str)
}

/// The values of an `Accept-…` header, best first, without those that it refuses.
pub(crate) fn preferences(request: &HeaderMap, name: HeaderName) -> Vec<&str> {
    let items = request
        .get_all(name)
        .into_iter()
        .filter_map(|line| line.to_str().ok())
        .flat_map(|line| line.split(','));
    let mut weighted: Vec<(&str, f32)> = items
        .filter_map(|item| match item.split_once(';') {
            Some((value, weight)) => Some((
                value.trim(),
                weight.trim().strip_prefix("q=")?.parse().ok()?,
            )),
            None => Some((item.trim(), 1.0)),
        })
        .filter(|(_, weight)| *weight > 0.0)
        .collect();
    weighted.sort_by(|a, b| b.1.total_cmp(&a.1));
    weighted.into_iter().map(|(value, _)| value).collect()
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::*;

    fn headers(name: HeaderName, value: &str) -> HeaderMap {
        [(name, value.as_bytes().try_into().unwrap())]
            .into_iter()
            .collect()
    }

    #[test]
    fn the_best_offered_language_wins() {
        let offered = ["en", "fr", "pt-PT", "pt-BR"].map(String::from);
        for (header, language) in [
            ("de, fr-CA;q=0.8, en;q=0.5", "fr"),
            ("en;q=0.1, PT-br", "pt-BR"),
            ("fr;q=0, de", "en"),
            ("fr;q=NaN, ;;,*", "en"),
        ] {
            let request = headers(header::ACCEPT_LANGUAGE, header);
            assert_eq!(
                negotiate(&preferences(&request, header::ACCEPT_LANGUAGE), &offered),
                language,
                "{header}"
            );
        }
    }

    #[test]
    fn a_saved_slice_comes_back_and_a_bad_one_is_passed_over() {
        let json = r#"{"version":2,"value":{"id":18446744073709551615,"note":"a; b=\"é\" 100%"}}"#;
        let cookie = set_cookie("basket", "", &serde_json::from_str(json).unwrap()).unwrap();
        let pair = cookie.to_str().unwrap().split(';').next().unwrap();
        let prefs = r#"inlay.prefs={"version":1,"value":{"language":"<b>","theme":"dark"}}"#;
        let slices = saved_slices(
            &headers(
                header::COOKIE,
                &format!("é=1; inlay.bad=%ZZ; {pair}; {prefs}"),
            ),
            "",
        );
        assert_eq!(Vec::from_iter(slices.keys()), ["basket", "prefs"]);
        assert_eq!(serde_json::to_string(&slices["basket"]).unwrap(), json);
        assert_eq!(Vec::from_iter(slices["prefs"].value.keys()), ["theme"]);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn any_text_comes_back_from_a_cookie(text in "(?s)([;,=%\" \\\\]|%3B|.){0,20}") {
            let value = [("note".to_owned(), to_raw_value(&text).unwrap())].into();
            let line = set_cookie("basket", "", &SliceValue { version: 1, value }).unwrap();
            let (pair, attributes) = line.to_str().unwrap().split_once("; ").unwrap();
            prop_assert_eq!(attributes, "SameSite=Lax; Path=/; Max-Age=31536000");
            let saved = saved_slices(&headers(header::COOKIE, pair), "");
            prop_assert_eq!(serde_json::from_str::<String>(saved["basket"].value["note"].get()).unwrap(), text);
        }

        #[test]
        fn any_header_gives_an_offered_language(line in "(fr|EN|de|-|,|;|q=|0|1|\\.|NaN|inf| |é){0,12}") {
            let (request, offered) = (headers(header::ACCEPT_LANGUAGE, &line), ["en", "fr"].map(String::from));
            let language = negotiate(&preferences(&request, header::ACCEPT_LANGUAGE), &offered);
            prop_assert!(language == "en" || (language == "fr" && line.contains("fr")));
        }
    }
}
