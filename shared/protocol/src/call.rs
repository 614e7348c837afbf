//! HTTP messages as data: a browser's call to a server function, and a remote's to an upstream.

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::{Deserialize, Serialize, de::DeserializeOwned};

use crate::render::{Context, Snapshot};

/// The capability of a shell to stream calls, and to follow what a service's own router answers.
pub const HTTP: &str = "http";

/// Where, below the URL of a release's server functions, the loader has its slot rendered again.
pub const RENDER_AGAIN: &str = "/_inlay/render";

/// A request for a server function, or for one of a remote's routes.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Call {
    /// Its path is the function's own, without the shell's prefix.
    pub request: Request,
    /// The slices that the remote uses, as far as the request tells.
    pub store: Snapshot,
    /// Who calls, and what the operator has set.
    pub context: Context,
    /// Whether the request's body and the response's travel as streams, outside the messages.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub streams: bool,
}

/// The answer to a [`Call`].
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Called {
    /// For the browser.
    pub response: Response,
    /// The cookie slices that it wrote.
    pub store: Snapshot,
}

/// An HTTP request.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Request {
    /// Its method.
    pub method: String,
    /// Its path and query.
    pub path: String,
    /// Its headers, with lower-case names.
    pub headers: Vec<(String, String)>,
    /// Its body.
    #[serde(with = "as_base64")]
    pub body: Vec<u8>,
}

/// An HTTP response.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Response {
    /// Its status.
    pub status: u16,
    /// Its headers, with lower-case names.
    pub headers: Vec<(String, String)>,
    /// Its body.
    #[serde(with = "as_base64")]
    pub body: Vec<u8>,
}

impl<B: Into<Vec<u8>>> From<http::Request<B>> for Request {
    fn from(request: http::Request<B>) -> Self {
        Self {
            method: request.method().to_string(),
            path: request.uri().to_string(),
            headers: pairs(request.headers()),
            body: request.into_body().into(),
        }
    }
}

impl<B: Into<Vec<u8>>> From<http::Response<B>> for Response {
    fn from(response: http::Response<B>) -> Self {
        Self {
            status: response.status().as_u16(),
            headers: pairs(response.headers()),
            body: response.into_body().into(),
        }
    }
}

impl TryFrom<Request> for http::Request<Vec<u8>> {
    type Error = http::Error;

    fn try_from(request: Request) -> Result<Self, http::Error> {
        let builder = http::Request::builder()
            .method(&*request.method)
            .uri(request.path);
        let headers = request.headers.into_iter();
        headers
            .fold(builder, |builder, (name, value)| {
                builder.header(name, value)
            })
            .body(request.body)
    }
}

impl TryFrom<Response> for http::Response<Vec<u8>> {
    type Error = http::Error;

    fn try_from(response: Response) -> Result<Self, http::Error> {
        let builder = http::Response::builder().status(response.status);
        let headers = response.headers.into_iter();
        headers
            .fold(builder, |builder, (name, value)| {
                builder.header(name, value)
            })
            .body(response.body)
    }
}

/// Headers as text.
pub fn pairs(headers: &http::HeaderMap) -> Vec<(String, String)> {
    let text = |value: &http::HeaderValue| String::from_utf8_lossy(value.as_bytes()).into_owned();
    headers
        .iter()
        .map(|(name, value)| (name.to_string(), text(value)))
        .collect()
}

/// A [`Call`] or a [`Called`] as the value of a header, for when the HTTP body is the stream.
pub fn to_header(message: &impl Serialize) -> http::HeaderValue {
    let json = serde_json::to_vec(message).expect("a message has only text keys");
    let text = BASE64_STANDARD.encode(json);
    text.try_into().expect("base64 is valid in a header")
}

/// Reads what [`to_header`] wrote.
pub fn from_header<T: DeserializeOwned>(value: &http::HeaderValue) -> Result<T, String> {
    let json = BASE64_STANDARD
        .decode(value)
        .map_err(|error| error.to_string())?;
    serde_json::from_slice(&json).map_err(|error| error.to_string())
}

mod as_base64 {
    use base64::prelude::{BASE64_STANDARD, Engine};
    use serde::{Deserialize, Deserializer, Serializer, de::Error};

    pub(super) fn serialize<S: Serializer>(bytes: &[u8], to: S) -> Result<S::Ok, S::Error> {
        to.serialize_str(&BASE64_STANDARD.encode(bytes))
    }

    pub(super) fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<u8>, D::Error> {
        BASE64_STANDARD
            .decode(String::deserialize(from)?)
            .map_err(D::Error::custom)
    }
}
