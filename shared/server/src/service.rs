//! The renderer that asks another process, over HTTP.

use std::time::Duration;

use axum::http::{HeaderValue, header};
use leptos_inlay_protocol::{
    guest::Output,
    render::Request,
    service::{OFFER, Offer, RENDER},
};
use reqwest::{Client, RequestBuilder, StatusCode, Url, redirect};
use serde::de::DeserializeOwned;

use crate::{Limits, error::Failure};

const MAX_REPLY_MB: usize = 16;
/// A development bundle is not optimised, and may hold debugging data.
const MAX_FILE_MB: usize = 256;
const FILE_DEADLINE: Duration = Duration::from_secs(30);

#[derive(Clone)]
pub(crate) struct Service {
    origin: String,
    client: Client,
    deadline: Duration,
}

/// A whole response.
pub(crate) struct Received {
    pub(crate) status: StatusCode,
    pub(crate) content_type: Option<HeaderValue>,
    pub(crate) body: Vec<u8>,
}

impl Service {
    pub(crate) fn new(url: &str, limits: &Limits) -> Result<Self, String> {
        let origin = Url::parse(url).ok().and_then(|url| {
            let origin = url.origin().ascii_serialization();
            (url.scheme() == "http" && url.as_str() == format!("{origin}/")).then_some(origin)
        });
        // Only the address that the operator named is ever asked.
        let client = Client::builder()
            .no_proxy()
            .redirect(redirect::Policy::none());
        Ok(Self {
            origin: origin.ok_or(format!("{url:?} is not of the form http://HOST:PORT"))?,
            client: client.build().map_err(|error| error.to_string())?,
            deadline: Duration::from_millis(limits.deadline_ms.into()),
        })
    }

    pub(crate) async fn offer(&self) -> Result<Offer, Failure> {
        self.ask(self.client.get(self.url(OFFER))).await
    }

    pub(crate) async fn render(&self, request: &Request) -> Result<Output, Failure> {
        let body = serde_json::to_vec(request).map_err(|error| self.failure(error))?;
        let post = self.client.post(self.url(RENDER)).body(body);
        self.ask(post.header(header::CONTENT_TYPE, "application/json"))
            .await
    }

    pub(crate) async fn file(&self, path: &str) -> Result<Received, Failure> {
        let get = self.client.get(self.url(path));
        self.receive(get, FILE_DEADLINE, MAX_FILE_MB).await
    }

    async fn ask<T: DeserializeOwned>(&self, request: RequestBuilder) -> Result<T, Failure> {
        let Received { status, body, .. } =
            self.receive(request, self.deadline, MAX_REPLY_MB).await?;
        if status != StatusCode::OK {
            let cause: String = String::from_utf8_lossy(&body).chars().take(2000).collect();
            return Err(self.failure(format!("answers {status}: {cause}")));
        }
        serde_json::from_slice(&body).map_err(|error| {
            self.failure(format!(
                "does not answer as a workbench of this version would: {error}"
            ))
        })
    }

    /// The deadline covers the body too.
    async fn receive(
        &self,
        request: RequestBuilder,
        deadline: Duration,
        limit_mb: usize,
    ) -> Result<Received, Failure> {
        let unreachable = |error: reqwest::Error| {
            let causes = std::iter::successors(Some(&error as &dyn std::error::Error), |error| {
                error.source()
            });
            let cause = causes.last().map(ToString::to_string).unwrap_or_default();
            self.failure(format!(
                "does not answer ({cause}): run `cargo leptos watch` in the remote's crate"
            ))
        };
        let exchange = async {
            let mut response = request.send().await.map_err(unreachable)?;
            let mut body = Vec::new();
            while let Some(chunk) = response.chunk().await.map_err(unreachable)? {
                if body.len() + chunk.len() > limit_mb << 20 {
                    return Err(self.failure(format!("sends more than the limit of {limit_mb} MB")));
                }
                body.extend_from_slice(&chunk);
            }
            Ok(Received {
                status: response.status(),
                content_type: response.headers().get(header::CONTENT_TYPE).cloned(),
                body,
            })
        };
        let outcome = tokio::time::timeout(deadline, exchange).await;
        outcome.unwrap_or(Err(Failure::TooSlow(deadline)))
    }

    fn url(&self, path: &str) -> String {
        format!("{}{path}", self.origin)
    }

    pub(crate) fn failure(&self, cause: impl std::fmt::Display) -> Failure {
        Failure::Broken(format!("the workbench at {} {cause}", self.origin))
    }
}
