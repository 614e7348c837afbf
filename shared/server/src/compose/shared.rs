//! Makes a page fit for a shared cache: with an `ETag`, and with hashes in place of its nonce.
//!
//! Whoever can read a cached page would know its nonce, and could put it on markup that they inject.

use std::collections::BTreeSet;

use axum::{
    body::Body,
    http::{HeaderMap, HeaderValue, StatusCode, header, response::Parts},
    response::Response,
};
use base64::prelude::{BASE64_STANDARD, Engine};
use leptos_inlay_protocol::fingerprint;
use sha2::{Digest, Sha256};

use crate::assets;

/// More would not fit in the headers that a proxy allows.
const MAX_SCRIPTS: usize = 48;

pub(super) fn may_be_shared(response: &HeaderMap) -> bool {
    let lines = response.get_all(header::CACHE_CONTROL).into_iter();
    let mut directives = lines.flat_map(|line| line.to_str().unwrap_or_default().split(','));
    !directives.any(|it| {
        ["private", "no-store"]
            .iter()
            .any(|own| it.trim().eq_ignore_ascii_case(own))
    })
}

pub(super) fn respond(
    mut parts: Parts,
    html: String,
    nonce: &str,
    request: &HeaderMap,
) -> Response {
    let (html, sources) = match without_nonce(&html, nonce) {
        Ok(page) => page,
        Err(cause) => {
            tracing::warn!(cause, "a page that was to be shared is private");
            let private = HeaderValue::from_static("private, no-cache");
            parts.headers.insert(header::CACHE_CONTROL, private);
            return Response::from_parts(parts, html.into());
        }
    };
    let policies = [
        header::CONTENT_SECURITY_POLICY,
        header::CONTENT_SECURITY_POLICY_REPORT_ONLY,
    ];
    for (_, policy) in parts
        .headers
        .iter_mut()
        .filter(|(name, _)| policies.contains(name))
    {
        let text = String::from_utf8_lossy(policy.as_bytes());
        if let Ok(hashed) = text
            .replace(&format!("'nonce-{nonce}'"), &sources)
            .try_into()
        {
            *policy = hashed;
        }
    }
    // It is weak, since the page may be sent compressed.
    let tag = format!("\"{}\"", fingerprint(html.as_bytes()));
    parts.headers.extend(
        format!("W/{tag}")
            .try_into()
            .map(|it: HeaderValue| (header::ETAG, it)),
    );
    if parts.status == StatusCode::OK && assets::is_known(request, &tag) {
        parts.status = StatusCode::NOT_MODIFIED;
        return Response::from_parts(parts, Body::empty());
    }
    Response::from_parts(parts, html.into())
}

/// The page, and the policy's sources for the scripts that had the nonce.
fn without_nonce(html: &str, nonce: &str) -> Result<(String, String), &'static str> {
    let (mut page, mut sources) = (String::with_capacity(html.len()), BTreeSet::new());
    let mut rest = html;
    while let Some((before, tag, after)) = next_trusted_script(rest, nonce) {
        let (code, after) = after
            .split_once("</script>")
            .ok_or("one of its scripts has no end")?;
        // A browser hashes what its parser gives it.
        let code = code
            .replace(nonce, "")
            .replace("\r\n", "\n")
            .replace('\r', "\n");
        let (tag, code) = as_inline(tag.replace(nonce, ""), code)?;
        sources.insert(format!(
            "'sha256-{}'",
            BASE64_STANDARD.encode(Sha256::digest(&code))
        ));
        page.extend([&before.replace(nonce, ""), &tag, &code, "</script>"]);
        rest = after;
    }
    if sources.len() > MAX_SCRIPTS {
        return Err("it has more than 48 scripts");
    }
    page += &rest.replace(nonce, "");
    Ok((page, Vec::from_iter(sources).join(" ")))
}

/// Splits `html` around the next start tag of a script that has the nonce.
fn next_trusted_script<'a>(html: &'a str, nonce: &str) -> Option<(&'a str, &'a str, &'a str)> {
    html.match_indices("<script ").find_map(|(start, _)| {
        let end = start + html[start..].find('>')? + 1;
        let tag = &html[start..end];
        let has_it = |quote| tag.contains(&format!(" nonce={quote}{nonce}{quote}"));
        (has_it('"') || has_it('\'')).then(|| (&html[..start], tag, &html[end..]))
    })
}

/// A hash admits only inline code, and not what a module imports. `'strict-dynamic'` admits what such
/// code adds to the page, so any other script becomes one that puts the original in its own place.
fn as_inline(tag: String, code: String) -> Result<(String, String), &'static str> {
    let attributes = tag.replace(['"', '\''], "");
    let attributes = Vec::from_iter(attributes.trim_end_matches('>').split(' '));
    let has = |name: &str| {
        attributes
            .iter()
            .any(|it| it.split('=').next() == Some(name))
    };
    let is_module = attributes.contains(&"type=module");
    if !is_module && !has("src") {
        return Ok((tag, code));
    }
    if !is_module && !has("async") && !has("defer") {
        return Err("it has a `<script src>` that blocks the parser: give that `defer` or `async`");
    }
    let original = serde_json::Value::from(format!("{tag}{code}</script>"));
    let original = original.to_string().replace('<', "\\x3c");
    let add = format!("s.replaceWith(document.createRange().createContextualFragment({original}))");
    // A remote may hydrate its own tags before the page has ended.
    let add = match has("async") || has("data-inlay-tag") {
        true => add,
        false => format!("document.addEventListener('readystatechange',()=>{add},{{once:true}})"),
    };
    Ok((
        "<script>".to_owned(),
        format!("{{let s=document.currentScript;{add}}}"),
    ))
}

#[cfg(test)]
mod tests {
    use super::without_nonce;

    #[test]
    fn only_a_script_that_had_the_nonce_gets_a_hash() {
        let html = "<script >a()</script><p>N0NCE</p><script nonce=\"N0NCE\">alert('Hello, world.');</script>\
                    <script title='N0NCE'>b()</script>";
        let (page, sources) = without_nonce(html, "N0NCE").unwrap();
        assert_eq!(page, html.replace("N0NCE", ""));
        assert_eq!(
            sources,
            "'sha256-qznLcsROx4GACP2dm0UCKCzCG+HiZ1guq6ZZDob/Tng='"
        );
    }

    #[test]
    fn a_script_that_could_not_keep_its_order_keeps_the_page_private() {
        let page = |more| {
            without_nonce(
                &format!("<script nonce='N0NCE' src='/a.js'{more}></script>"),
                "N0NCE",
            )
        };
        assert!(page("").unwrap_err().contains("`defer` or `async`"));
        assert!(page(" defer").unwrap().0.contains("readystatechange"));
    }
}
