//! A remote's one way out. The shell sends for the sandbox, and a service for itself.

use std::{sync::LazyLock, time::Duration};

use leptos_inlay_protocol::{
    call::{Request, Response},
    limit::Limit,
    render::Upstream,
};
use reqwest::{Client, ClientBuilder, RequestBuilder, Url, header, redirect};

const REPLY: Limit = Limit::new("an upstream's reply", 8);

/// These would send the request elsewhere, or let its body pass for a second request.
const WITHHELD: [&str; 8] = [
    "connection",
    "content-length",
    "host",
    "te",
    "transfer-encoding",
    "upgrade",
    "x-original-url",
    "x-rewrite-url",
];

type Shared = LazyLock<Result<Client, String>>;

/// A client that asks only the address that it is given.
pub fn client() -> Result<&'static Client, String> {
    static CLIENT: Shared = LazyLock::new(|| build(Client::builder()));
    CLIENT.as_ref().map_err(Clone::clone)
}

/// The same, for connections that may become WebSockets.
pub fn http1_client() -> Result<&'static Client, String> {
    static CLIENT: Shared = LazyLock::new(|| build(Client::builder().http1_only()));
    CLIENT.as_ref().map_err(Clone::clone)
}

fn build(builder: ClientBuilder) -> Result<Client, String> {
    let builder = builder
        .no_proxy()
        // A service closes an idle connection after 30 s, and a call sent just then would fail.
        .pool_idle_timeout(Duration::from_secs(20))
        .redirect(redirect::Policy::none());
    builder.build().map_err(|error| cause(&error))
}

/// Sends `request` to the upstream that goes by `name`, if there is one.
pub async fn send(
    name: &str,
    upstream: Option<Upstream>,
    request: Request,
) -> Result<Response, String> {
    let Upstream { url, token, traceparent, tracestate } = upstream.ok_or_else(|| {
        format!("this remote has no upstream `{name}`: name it under `[remotes.NAME.upstreams]` in the shell's settings")
    })?;
    let failed = |cause| format!("the upstream `{name}` {cause}");
    let url = below(&url, &request.path).ok_or_else(|| {
        failed(format!(
            "has no path {:?}: give one that starts with `/` and stays below its URL",
            request.path
        ))
    })?;
    let request = http::Request::<Vec<u8>>::try_from(request);
    let (mut parts, body) = request
        .map_err(|error| failed(format!("cannot be sent that: {error}")))?
        .into_parts();
    if parts.method == http::Method::CONNECT || parts.method == http::Method::TRACE {
        return Err(failed(format!("cannot be sent {}", parts.method)));
    }
    for name in WITHHELD {
        parts.headers.remove(name);
    }
    // A remote that names a trace of its own does not get the state of ours.
    if !parts.headers.contains_key("traceparent") {
        for (name, value) in [("traceparent", traceparent), ("tracestate", tracestate)] {
            if let Some(Ok(value)) = value.map(TryInto::try_into) {
                parts.headers.entry(name).or_insert(value);
            }
        }
    }
    let token = token.filter(|_| !parts.headers.contains_key(header::AUTHORIZATION));
    let mut request = client()?
        .request(parts.method, url)
        .headers(parts.headers)
        .body(body);
    if let Some(token) = token {
        request = request.bearer_auth(token);
    }
    Ok(receive(request, REPLY)
        .await
        .map_err(|it| failed(it.cause))?
        .into())
}

/// Why there is no whole response.
pub struct Unanswered {
    /// It goes on from the name of whoever was asked.
    pub cause: String,
    /// Whether the request may have arrived.
    pub was_sent: bool,
}

impl From<reqwest::Error> for Unanswered {
    fn from(error: reqwest::Error) -> Self {
        Self {
            cause: format!("does not answer ({})", cause(&error)),
            was_sent: !error.is_connect(),
        }
    }
}

/// Gets a whole response.
pub async fn receive(
    request: RequestBuilder,
    limit: Limit,
) -> Result<http::Response<Vec<u8>>, Unanswered> {
    read(request.send().await?, limit).await
}

/// Gets the rest of a response.
pub async fn read(
    mut reply: reqwest::Response,
    limit: Limit,
) -> Result<http::Response<Vec<u8>>, Unanswered> {
    let mut response = http::Response::new(Vec::new());
    *response.status_mut() = reply.status();
    *response.headers_mut() = std::mem::take(reply.headers_mut());
    while let Some(chunk) = reply.chunk().await? {
        let size = response.body().len() + chunk.len();
        limit.check(size).map_err(|limit| Unanswered {
            cause: format!("sends too much: {limit}"),
            was_sent: true,
        })?;
        response.body_mut().extend_from_slice(&chunk);
    }
    Ok(response)
}

/// The innermost cause, which has no URL in it.
fn cause(error: &reqwest::Error) -> String {
    let causes = std::iter::successors(Some(error as &dyn std::error::Error), |error| {
        error.source()
    });
    causes.last().map(ToString::to_string).unwrap_or_default()
}

/// `path` under `base`, unless any server could read it as leading out of there.
fn below(base: &str, path: &str) -> Option<Url> {
    let own = path.split(['?', '#']).next()?.to_ascii_lowercase();
    let own = own
        .replace("%25", "%")
        .replace("%2e", ".")
        .replace("%2f", "/")
        .replace("%5c", "/");
    let climbs = own.split(['/', '\\', ';']).any(|segment| segment == "..");
    let is_plain =
        path.starts_with('/') && !climbs && !path.contains(|c: char| c.is_control() || c == ' ');
    is_plain.then(|| Url::parse(&format!("{}{path}", base.trim_end_matches('/'))).ok())?
}

#[cfg(test)]
mod tests {
    use proptest::{
        prelude::*,
        test_runner::{Config, RngSeed},
    };

    use super::below;

    const BASE: &str = "http://127.0.0.1:9/api/";

    #[test]
    fn a_path_is_put_below_the_upstream() {
        let url = below(BASE, "/items/a%2Fb?next=../x").unwrap();
        assert_eq!(url.as_str(), "http://127.0.0.1:9/api/items/a%2Fb?next=../x");
        for path in [
            "",
            "x",
            "@other/",
            "http://other/",
            "/../x",
            "/%2E./x",
            "/..%2fx",
            "/a\\..\\..",
            "/..;/x",
            "/.\t./x",
        ] {
            assert_eq!(below(BASE, path), None, "{path}");
        }
    }

    proptest! {
        #![proptest_config(Config { rng_seed: RngSeed::Fixed(6), failure_persistence: None, ..Config::with_cases(2000) })]

        #[test]
        fn no_path_leads_elsewhere(path in r"(/|\\|\.|\.\.|%2[eEf]|@|:|\?|#|\t| |a){0,8}") {
            prop_assert!(below(BASE, &path).is_none_or(|url| url.as_str().starts_with(BASE)));
        }
    }
}
