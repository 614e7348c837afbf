//! Which headers pass between a caller and a remote. Those that carry a credential of the site, or
//! that act on more than one response, do not.

use http::{HeaderMap, HeaderName, HeaderValue, StatusCode, header};

use crate::{
    Uses,
    call::{self, pairs},
};

// In these lists, a name that ends in `-` stands for all that start so.

/// These describe one connection.
const HOP_BY_HOP: [&str; 8] = [
    "connection",
    "expect",
    "keep-alive",
    "proxy-",
    "te",
    "trailer",
    "transfer-encoding",
    "upgrade",
];

/// The site's credentials, and what Inlay or a sign-in proxy in front of it says of the user.
const CREDENTIALS: [&str; 20] = [
    "authorization",
    "cf-access-",
    "cookie",
    "inlay-",
    "remote-",
    "x-amzn-oidc-",
    "x-auth-request-",
    "x-authentik-",
    "x-forwarded-access-token",
    "x-forwarded-authorization",
    "x-forwarded-client-cert",
    "x-forwarded-email",
    "x-forwarded-groups",
    "x-forwarded-user",
    "x-goog-authenticated-user-",
    "x-goog-iap-",
    "x-inlay-",
    "x-ms-client-principal",
    "x-ms-token-",
    "x-pomerium-",
];

/// The shell compresses the response, and [`Uses::request_headers`] gives the other two.
const REPLACED: [&str; 3] = ["accept-encoding", "accept-language", "host"];

/// These would act on the whole site, or instruct the proxy or the CDN in front of it.
const SITE_WIDE: [&str; 19] = [
    "accept-ch",
    "alt-svc",
    "cdn-cache-control",
    "clear-site-data",
    "cloudflare-cdn-cache-control",
    "inlay-",
    "nel",
    "report-to",
    "reporting-endpoints",
    "service-worker-allowed",
    "set-login",
    "strict-transport-security",
    "surrogate-control",
    "use-as-dictionary",
    "x-accel-",
    "x-inlay-",
    "x-lighttpd-",
    "x-reproxy-",
    "x-sendfile",
];

/// At the URL of a release's server functions, the shell sets these itself.
const OF_THE_SHELL: [&str; 2] = ["access-control-", "content-security-policy"];

fn is_in(list: &[&str], name: &str) -> bool {
    // CGI and its heirs read `x_inlay_user` as `x-inlay-user`.
    let name = name.to_ascii_lowercase().replace(['_', '.'], "-");
    list.iter().any(|known| match known.ends_with('-') {
        true => name.starts_with(known),
        false => name == *known,
    })
}

/// What a remote is shown of a caller's headers, on a page in `language`.
pub fn for_remote(request: &HeaderMap, uses: &Uses, language: &str) -> Vec<(String, String)> {
    let withheld = [&HOP_BY_HOP[..], &CREDENTIALS, &REPLACED];
    let mut headers = pairs(request);
    headers.retain(|(name, _)| !withheld.iter().any(|list| is_in(list, name)));
    headers.extend(uses.request_headers(request, language));
    headers
}

/// Whether a request asks to become a WebSocket.
pub fn is_websocket(request: &HeaderMap) -> bool {
    let protocol = request.get(header::UPGRADE);
    protocol.is_some_and(|it| it.as_bytes().eq_ignore_ascii_case(b"websocket"))
}

/// The headers that ask for a WebSocket on one connection, and that grant it.
pub const WEBSOCKET: [(HeaderName, HeaderValue); 2] = [
    (header::CONNECTION, HeaderValue::from_static("upgrade")),
    (header::UPGRADE, HeaderValue::from_static("websocket")),
];

/// How a remote was called.
#[derive(Clone, Copy, Debug)]
pub struct Caller {
    /// Whether at one of its routes, and not at the URL of its release's server functions.
    pub used_a_route: bool,
    /// Whether another request for the same path might get another answer, for a reason that the
    /// remote cannot know of or that a CDN may ignore.
    pub is_personal: bool,
}

/// What a caller is shown of the head of a remote's response. `dropped` is told of each header that
/// is left out.
pub fn for_caller(
    response: call::Response,
    uses: &Uses,
    caller: Caller,
    mut dropped: impl FnMut(String),
) -> Result<http::Response<()>, http::Error> {
    let mut shown = http::Response::new(());
    *shown.status_mut() = StatusCode::from_u16(response.status)?;
    let headers = shown.headers_mut();
    for (name, value) in response.headers {
        let name = HeaderName::try_from(name)?;
        if name == header::SET_COOKIE {
            match uses.set_cookie(name.as_str(), &value) {
                Ok(cookie) => drop(headers.append(name, cookie)),
                Err(cause) => dropped(cause),
            }
        } else if is_in(&SITE_WIDE, name.as_str()) {
            dropped(format!(
                "its header `{name:.64}` is dropped: it would act on the whole site, so it is the operator's to set"
            ));
        } else if !caller.used_a_route && is_in(&OF_THE_SHELL, name.as_str()) {
            dropped(format!(
                "its header `{name:.64}` is dropped: a remote may set that only at one of its `routes`"
            ));
        } else if !is_in(&HOP_BY_HOP, name.as_str()) {
            headers.append(name, value.try_into()?);
        }
    }

    let is_personal = caller.is_personal || headers.contains_key(header::SET_COOKIE);
    let caching = cache_control(headers, is_personal).try_into()?;
    headers.insert(header::CACHE_CONTROL, caching);
    let nosniff = HeaderValue::from_static("nosniff");
    headers.insert(header::X_CONTENT_TYPE_OPTIONS, nosniff);
    // What a user has uploaded must not run as a page of the site. A sandboxed viewer shows no PDF.
    let kind = headers.get(header::CONTENT_TYPE);
    if kind.is_none_or(|it| it != "application/pdf") {
        let sandbox = HeaderValue::from_static("sandbox allow-downloads");
        headers
            .entry(header::CONTENT_SECURITY_POLICY)
            .or_insert(sandbox);
    }
    Ok(shown)
}

fn cache_control(headers: &HeaderMap, is_personal: bool) -> String {
    let lines = headers.get_all(header::CACHE_CONTROL).into_iter();
    let directives = lines.flat_map(|line| line.to_str().unwrap_or_default().split(','));
    let mut directives = Vec::from_iter(directives.map(str::trim).filter(|it| !it.is_empty()));
    if directives.is_empty() {
        return "private, no-store".to_owned();
    }
    if is_personal {
        let is_about_sharing = |directive: &str| {
            let name = directive.split('=').next().unwrap_or_default();
            is_in(&["private", "public", "s-maxage"], name)
        };
        directives.retain(|it| !is_about_sharing(it));
        directives.insert(0, "private");
    }
    directives.join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;

    const AT_A_ROUTE: Caller = Caller {
        used_a_route: true,
        is_personal: false,
    };

    fn shown(headers: &[(&str, &str)], caller: Caller) -> (HeaderMap, Vec<String>) {
        let response = call::Response {
            status: 200,
            headers: Vec::from_iter(headers.iter().map(|(a, b)| (a.to_string(), b.to_string()))),
            body: Vec::new(),
        };
        let uses = Uses::everything(["note".to_owned()].into());
        let mut dropped = Vec::new();
        let shown = for_caller(response, &uses, caller, |it| dropped.push(it));
        (shown.unwrap().into_parts().0.headers, dropped)
    }

    #[test]
    fn a_remote_gets_ordinary_headers_and_no_credential() {
        let names = [
            "authorization",
            "cookie",
            "proxy-authorization",
            "x-inlay-user",
            "x_inlay_roles",
            "inlay-call",
            "x-forwarded-access-token",
            "transfer-encoding",
            "user-agent",
            "x-signature",
        ];
        let request = HeaderMap::from_iter(
            names.map(|it| (HeaderName::from_static(it), HeaderValue::from_static("x"))),
        );
        let shown = for_remote(&request, &Uses::default(), "en");
        let shown = Vec::from_iter(shown.iter().map(|(name, _)| name));
        assert_eq!(shown, ["user-agent", "x-signature"]);
    }

    #[test]
    fn a_header_that_acts_on_the_site_is_dropped_however_it_is_spelt() {
        for name in [
            "Clear-Site-Data",
            "X-Accel-Redirect",
            "inlay-recover",
            "Set-Cookie",
        ] {
            let (headers, dropped) = shown(&[(name, "inlay-session=1"), ("etag", "1")], AT_A_ROUTE);
            assert!(
                !headers.contains_key(name) && headers.contains_key("etag"),
                "{name}"
            );
            assert_eq!(dropped.len(), 1);
        }
    }

    #[test]
    fn only_a_route_has_a_policy_of_its_own() {
        let own = [("content-security-policy", "default-src 'self'")];
        assert_eq!(shown(&own, AT_A_ROUTE).0[own[0].0], own[0].1);
        let function = Caller {
            used_a_route: false,
            ..AT_A_ROUTE
        };
        assert_eq!(shown(&own, function).0[own[0].0], "sandbox allow-downloads");
    }

    #[test]
    fn a_personal_answer_is_kept_from_shared_caches() {
        let public = ("cache-control", "Public, s-maxage=600, max-age=60");
        let personal = Caller {
            is_personal: true,
            ..AT_A_ROUTE
        };
        for (headers, caller, expected) in [
            (&[public][..], AT_A_ROUTE, public.1),
            (&[public], personal, "private, max-age=60"),
            (
                &[public, ("set-cookie", "note=1")],
                AT_A_ROUTE,
                "private, max-age=60",
            ),
            (&[], AT_A_ROUTE, "private, no-store"),
        ] {
            assert_eq!(shown(headers, caller).0["cache-control"], expected);
        }
    }
}
