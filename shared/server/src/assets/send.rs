//! Answers a request for a file: whole, in part, or with "not modified".

use axum::{
    http::{HeaderMap, StatusCode, header},
    response::{IntoResponse, Response},
};
use bytes::Bytes;
use http_range_header::{RangeUnsatisfiableError, parse_range_header};
use leptos_inlay_registry::Asset;

use crate::visitor::preferences;

/// A body, and its `Content-Encoding`.
pub(super) type Encoded = (Bytes, Option<&'static str>);

pub(super) fn best(asset: &Asset, request: &HeaderMap) -> Encoded {
    match &asset.brotli {
        Some(packed) if accepts(request, "br") => (packed.clone(), Some("br")),
        _ => (asset.plain.clone(), None),
    }
}

/// Whether `If-None-Match` has this quoted tag, weak or strong.
pub(crate) fn is_known(request: &HeaderMap, tag: &str) -> bool {
    let lines = request.get_all(header::IF_NONE_MATCH).into_iter();
    let mut lines = lines.filter_map(|line| line.to_str().ok());
    lines.any(|known| known == "*" || known.contains(tag))
}

pub(crate) fn send_best(file: &str, asset: &Asset, request: &HeaderMap) -> Response {
    let tag = format!("\"{file}\"");
    let text = |name| request.get(name).and_then(|it| it.to_str().ok());
    let range = text(header::RANGE).filter(|_| text(header::IF_RANGE).is_none_or(|it| it == tag));
    let mut response = match range.and_then(|range| send_range(file, &asset.plain, range)) {
        Some(response) => response,
        None => send(file, best(asset, request)),
    };
    if is_known(request, &tag) {
        *response.status_mut() = StatusCode::NOT_MODIFIED;
        *response.body_mut() = Default::default();
        response.headers_mut().remove(header::CONTENT_RANGE);
    }
    // Ranges count the plain bytes, so only those have a strong tag.
    let weak = if response.headers().contains_key(header::CONTENT_ENCODING) {
        "W/"
    } else {
        ""
    };
    (
        [
            (header::ETAG, &*format!("{weak}{tag}")),
            (header::ACCEPT_RANGES, "bytes"),
        ],
        response,
    )
        .into_response()
}

/// Safari plays no film or sound without this. `None` if the whole file is the answer, as it may be
/// to several ranges, or to one that cannot be read.
fn send_range(file: &str, plain: &Bytes, range: &str) -> Option<Response> {
    let size = plain.len();
    let ranges = parse_range_header(range).ok()?.validate(size as u64);
    Some(match ranges.as_deref() {
        Ok([only]) if size > 0 => {
            let (first, last) = (*only.start() as usize, *only.end() as usize);
            let place = [(
                header::CONTENT_RANGE,
                format!("bytes {first}-{last}/{size}"),
            )];
            let part = send(file, (plain.slice(first..=last), None));
            (StatusCode::PARTIAL_CONTENT, place, part).into_response()
        }
        Err(RangeUnsatisfiableError::RangeReversed | RangeUnsatisfiableError::ZeroSuffix) => {
            let place = [(header::CONTENT_RANGE, format!("bytes */{size}"))];
            (StatusCode::RANGE_NOT_SATISFIABLE, place).into_response()
        }
        _ => return None,
    })
}

/// Sends a file whose name is its hash, and so may be cached for good.
pub(super) fn send(file: &str, (body, encoding): Encoded) -> Response {
    let kind = mime_guess::from_path(file).first_or_octet_stream();
    let charset = if kind.type_() == "text" {
        "; charset=utf-8"
    } else {
        ""
    };
    let headers = [
        (header::CACHE_CONTROL, "public, max-age=31536000, immutable"),
        (header::CONTENT_TYPE, &format!("{kind}{charset}")),
        (header::VARY, "accept-encoding"),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    ];
    let encoding = encoding.map(|name| [(header::CONTENT_ENCODING, name)]);
    (headers, encoding, body).into_response()
}

pub(super) fn accepts(request: &HeaderMap, encoding: &str) -> bool {
    let accepted = preferences(request, header::ACCEPT_ENCODING);
    accepted.iter().any(|it| it.eq_ignore_ascii_case(encoding))
}
