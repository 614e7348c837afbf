//! What a request says of its visitor: the slices in their cookies, and their language.

use axum::http::{HeaderMap, HeaderName, HeaderValue, header};
use cookie::{Cookie, SameSite, time::Duration};
use leptos_inlay::{Prefs, Slice};
use leptos_inlay_protocol::{
    markup::is_language_tag,
    render::{SliceValue, Snapshot},
};
use serde_json::value::to_raw_value;

const COOKIE_PREFIX: &str = "inlay.";
/// Browsers drop a longer cookie without a word.
const MAX_COOKIE_BYTES: usize = 4096;

/// The slices in the request's cookies. The loader reports those that cannot be read.
pub(crate) fn saved_slices(request: &HeaderMap) -> Snapshot {
    let lines = request
        .get_all(header::COOKIE)
        .iter()
        .map(|line| String::from_utf8_lossy(line.as_bytes()));
    let mut slices: Snapshot = lines
        .flat_map(Cookie::split_parse_encoded)
        .flatten()
        .filter_map(|cookie| {
            Some((
                cookie.name().strip_prefix(COOKIE_PREFIX)?.to_owned(),
                serde_json::from_str(cookie.value()).ok()?,
            ))
        })
        .collect();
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
pub(crate) fn set_cookie(key: &str, slice: &SliceValue) -> Option<HeaderValue> {
    let cookie = Cookie::build((
        format!("{COOKIE_PREFIX}{key}"),
        serde_json::to_string(slice).ok()?,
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
pub(crate) fn first_visit(request: &HeaderMap, languages: &[String]) -> Snapshot {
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
        let cookie = set_cookie("basket", &serde_json::from_str(json).unwrap()).unwrap();
        let pair = cookie.to_str().unwrap().split(';').next().unwrap();
        let prefs = r#"inlay.prefs={"version":1,"value":{"language":"<b>","theme":"dark"}}"#;
        let slices = saved_slices(&headers(
            header::COOKIE,
            &format!("é=1; inlay.bad=%ZZ; {pair}; {prefs}"),
        ));
        assert_eq!(Vec::from_iter(slices.keys()), ["basket", "prefs"]);
        assert_eq!(serde_json::to_string(&slices["basket"]).unwrap(), json);
        assert_eq!(Vec::from_iter(slices["prefs"].value.keys()), ["theme"]);
    }
}
