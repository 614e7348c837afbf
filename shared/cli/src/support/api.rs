//! Reaches a registry that a shell serves, with a team's token or a CI job's.

use std::{
    env, fmt,
    time::{Duration, Instant},
};

use anyhow::{Context, Result, bail, ensure};
use futures::{FutureExt, future::BoxFuture};
use leptos_inlay_protocol::Name;
use leptos_inlay_registry::{Error as RegistryError, api};
use reqwest::{Client, Method, RequestBuilder, header::HeaderValue, redirect::Policy};
use serde::Deserialize;
use tokio::{sync::Mutex, time::sleep};
use url::{Host, Url};

const CONNECT_DEADLINE: Duration = Duration::from_secs(10);
/// For an answer to begin, or to go on.
const READ_DEADLINE: Duration = Duration::from_secs(30);
/// The shell compresses an upload before it answers.
const WRITE_DEADLINE: Duration = Duration::from_secs(900);
/// GitHub's tokens last for a few minutes, and a rollout for longer.
const JOB_TOKEN_REUSE: Duration = Duration::from_secs(60);
/// Before each further attempt at a request that may be repeated.
const PAUSES_MS: [u64; 3] = [200, 1000, 3000];

/// What tells a shell who is calling.
pub(crate) struct Credential {
    source: Source,
    team: Option<Name>,
}

enum Source {
    Token(String),
    /// The job asks GitHub for a token.
    GitHub {
        request: Url,
        bearer: String,
        last: Mutex<Option<(Instant, String)>>,
    },
}

pub(crate) struct Http {
    base: Url,
    reads: Client,
    writes: Client,
    credential: Credential,
}

impl fmt::Debug for Http {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.base.as_str().fmt(f)
    }
}

impl Credential {
    /// The token in `variable`, or else that of the job in GitHub Actions, for this `registry`.
    pub(crate) fn find(registry: &str, variable: &str, team: Option<Name>) -> Result<Self> {
        let read = |name| {
            env::var(name)
                .ok()
                .map(|it| it.trim().to_owned())
                .filter(|it| !it.is_empty())
        };
        let of_github =
            read("ACTIONS_ID_TOKEN_REQUEST_URL").zip(read("ACTIONS_ID_TOKEN_REQUEST_TOKEN"));
        let source = match (read(variable), of_github) {
            (Some(token), _) => {
                ensure!(
                    HeaderValue::try_from(&token).is_ok(),
                    "{variable} is no token: it has a line break"
                );
                Source::Token(token)
            }
            (None, Some((request, bearer))) => {
                let mut request: Url = request
                    .parse()
                    .context("ACTIONS_ID_TOKEN_REQUEST_URL is no URL")?;
                request
                    .query_pairs_mut()
                    .append_pair("audience", registry.trim_end_matches('/'));
                let last = Mutex::default();
                Source::GitHub {
                    request,
                    bearer,
                    last,
                }
            }
            (None, None) => bail!(
                "{registry} needs a token: set {variable} to one from `cargo inlay token`, or give \
                 the job the permission `id-token: write` in GitHub Actions"
            ),
        };
        Ok(Self { source, team })
    }

    /// Begins a request that carries it.
    pub(crate) async fn request(
        &self,
        client: &Client,
        method: Method,
        url: Url,
    ) -> Result<RequestBuilder> {
        ensure_private(&url)?;
        let request = client
            .request(method, url)
            .bearer_auth(self.token(client).await?);
        Ok(match &self.team {
            Some(team) => request.header(api::TEAM, &**team),
            None => request,
        })
    }

    async fn token(&self, client: &Client) -> Result<String> {
        #[derive(Deserialize)]
        struct Answer {
            value: String,
        }

        let (request, bearer, last) = match &self.source {
            Source::Token(token) => return Ok(token.clone()),
            Source::GitHub {
                request,
                bearer,
                last,
            } => (request, bearer, last),
        };
        let mut last = last.lock().await;
        if let Some((_, token)) = last.as_ref().filter(|it| it.0.elapsed() < JOB_TOKEN_REUSE) {
            return Ok(token.clone());
        }
        let ask = async {
            let request = client.get(request.clone()).bearer_auth(bearer);
            let answer = request.timeout(READ_DEADLINE).send().await?;
            let Answer { value } =
                serde_json::from_slice(&answer.error_for_status()?.bytes().await?)?;
            anyhow::Ok(value)
        };
        let token = ask
            .await
            .context("cannot get the job's token from GitHub")?;
        Ok(last.insert((Instant::now(), token)).1.clone())
    }
}

/// Refuses a URL on the way to which others could read a token.
fn ensure_private(url: &Url) -> Result<()> {
    let is_loopback = match url.host() {
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        host => host == Some(Host::Domain("localhost")),
    };
    ensure!(
        url.scheme() == "https" || is_loopback,
        "a team's token is sent only over https://, or to loopback, and {} is neither",
        url.origin().ascii_serialization()
    );
    Ok(())
}

impl Http {
    /// `shell` is the URL of a site, with its base path.
    pub(crate) fn new(shell: &str, credential: Credential) -> Result<Self> {
        let base = format!("{}{}", shell.trim_end_matches('/'), api::PATH).parse::<Url>();
        let is_bare = |it: &Url| {
            it.query().or(it.fragment()).or(it.password()).is_none() && it.username().is_empty()
        };
        let base = base.ok().filter(is_bare);
        let base = base.context(
            "write the registry's URL as https://HOST, with only the site's base path after it",
        )?;
        ensure_private(&base)?;
        let client = |deadline| {
            let builder = Client::builder()
                .redirect(Policy::none())
                .connect_timeout(CONNECT_DEADLINE);
            builder.read_timeout(deadline).build()
        };
        Ok(Self {
            base,
            reads: client(READ_DEADLINE)?,
            writes: client(WRITE_DEADLINE)?,
            credential,
        })
    }

    async fn attempt(
        &self,
        api::Request { method, path, body }: api::Request,
    ) -> Result<api::Response> {
        let client = if method.is_safe() {
            &self.reads
        } else {
            &self.writes
        };
        let request = self
            .credential
            .request(client, method, self.base.join(&path)?)
            .await?;
        let response = request.body(body).send().await?;
        let (status, body) = (response.status(), response.bytes().await?);
        Ok(api::Response { status, body })
    }
}

impl api::Transport for Http {
    fn send(&self, request: api::Request) -> BoxFuture<'_, Result<api::Response, RegistryError>> {
        async move {
            // A shell that is being replaced drops a request or two.
            let mut pauses = PAUSES_MS
                .into_iter()
                .filter(|_| request.method.is_idempotent());
            loop {
                let answer = self.attempt(request.clone()).await;
                let is_final = match &answer {
                    Ok(response) => !response.status.is_server_error(),
                    Err(error) => error.downcast_ref().is_some_and(reqwest::Error::is_timeout),
                };
                match pauses.next().filter(|_| !is_final) {
                    Some(pause) => sleep(Duration::from_millis(pause)).await,
                    None => {
                        return answer
                            .map_err(|error| RegistryError::Unreachable(format!("{error:#}")));
                    }
                }
            }
        }
        .boxed()
    }
}
