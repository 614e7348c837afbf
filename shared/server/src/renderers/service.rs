//! The renderer that asks another process, over HTTP: a service, or a workbench.

use std::time::Duration;

use axum::http::{Method, Response, StatusCode, header};
use futures::{StreamExt, future::join_all, stream};
use leptos_inlay::__private::upstream::{Unanswered, http1_client, read, receive};
use leptos_inlay_protocol::{
    Name,
    call::{self, Call, Called},
    guest::{Input, Output},
    headers::WEBSOCKET,
    limit::{Limit, REPLY},
    service::{BUILD, CALL, MESSAGE, OFFER, Offer, RUN, START, Start},
};
use reqwest::RequestBuilder;
use serde::de::DeserializeOwned;

use super::{Failure, Payload, Rest};
use crate::{
    settings::{Current, Limits, Settings},
    visitor::{Trace, trace},
};

/// A development bundle is not optimised, and may hold debugging data.
const FILE: Limit = Limit::new("a workbench's file", 256);
const FILE_DEADLINE: Duration = Duration::from_secs(30);
/// A runner takes up to a second to say that a build is still starting.
const START_QUESTION_DEADLINE: Duration = Duration::from_secs(3);
/// How much of a refusal's text is kept. A runner's has the end of a build's output.
const REFUSAL_CHARACTERS: usize = 8000;

#[derive(Clone)]
pub(crate) struct Service {
    target: Target,
    deadline: Duration,
}

#[derive(Clone)]
enum Target {
    /// Its origin.
    Workbench(String),
    /// Its origins and its key are looked up each time, since an operator may edit them.
    Release {
        settings: Current,
        name: Name,
        build: String,
    },
}

impl Service {
    pub(crate) fn of_workbench(origin: String, limits: &Limits) -> Self {
        Self {
            target: Target::Workbench(origin),
            deadline: limits.deadline(),
        }
    }

    pub(crate) fn of_release(
        settings: &Settings,
        name: &Name,
        build: &str,
    ) -> Result<Self, Failure> {
        let service = Self {
            target: Target::Release {
                settings: settings.current.clone(),
                name: name.clone(),
                build: build.to_owned(),
            },
            deadline: settings.limits.deadline(),
        };
        service.origins().map(|_| service)
    }

    /// At least one. While a service is being upgraded, each may run another build.
    fn origins(&self) -> Result<Vec<String>, Failure> {
        match &self.target {
            Target::Workbench(origin) => Ok(vec![origin.clone()]),
            Target::Release { settings, name, .. } => {
                let own = settings.get(name).filter(|it| !it.service.is_empty());
                own.map(|it| it.service.clone()).ok_or_else(|| {
                    Failure::Broken(format!(
                        "it is a service: give `service` and `service_key` under `[remotes.{name}]`"
                    ))
                })
            }
        }
    }

    pub(crate) async fn offer(&self) -> Result<Offer, Failure> {
        let origin = &self.origins()?[0];
        let response = self.within(self.deadline, self.get(OFFER, REPLY)).await?;
        self.read(origin, &response)
    }

    pub(crate) async fn file(&self, path: &str) -> Result<Response<Vec<u8>>, Failure> {
        self.within(FILE_DEADLINE, self.get(path, FILE)).await
    }

    pub(super) async fn render(&self, input: &Input, trace: &Trace) -> Result<Output, Failure> {
        self.within(self.deadline, self.run(input, trace)).await
    }

    /// Has each origin that is a runner start the build, which may take longer than a render may.
    pub(super) async fn ensure_started(&self, trace: &Trace) -> Result<(), Failure> {
        let ask = async |origin: &String| {
            let question = self.request(Method::OPTIONS, origin, CALL, trace).ok()?;
            let answer = receive(question.timeout(START_QUESTION_DEADLINE), REPLY).await;
            // The render that follows reports any other fault.
            let answer = answer.ok()?;
            match answer.status().is_success() {
                true => Some(Ok(())),
                false => Some(self.refusal(origin, &answer))
                    .filter(|it| it.start().is_some())
                    .map(Err),
            }
        };
        let origins = self.origins()?;
        let answers = join_all(Vec::from_iter(origins.iter().map(ask))).await;
        let rank = |answer: &Result<(), Failure>| match answer.as_ref().err().map(Failure::start) {
            Some(Some(Start::Pending)) => 0,
            None => 1,
            Some(_) => 2,
        };
        let answers = answers.into_iter().flatten();
        answers.min_by_key(rank).unwrap_or(Ok(()))
    }

    /// Sends a whole message to the first origin that runs the build.
    pub(super) async fn run(&self, input: &Input, trace: &Trace) -> Result<Output, Failure> {
        let body = serde_json::to_vec(input).map_err(|error| Failure::Broken(error.to_string()))?;
        let mut failure = None;
        for origin in &self.origins()? {
            let post = self.request(Method::POST, origin, RUN, trace)?;
            let post = post.header(header::CONTENT_TYPE, "application/json");
            match receive(post.body(body.clone()), REPLY).await {
                Ok(response) if response.status() == StatusCode::CONFLICT => {
                    failure = Some(Failure::OtherBuild)
                }
                Ok(response) if response.headers().contains_key(START) => {
                    failure = Some(self.refusal(origin, &response))
                }
                Ok(response) => return self.read(origin, &response),
                // A call that may have arrived must not be made twice.
                Err(cause) if cause.was_sent && !matches!(input, Input::Render(_)) => {
                    return Err(self.unanswered(origin, cause));
                }
                Err(cause) => drop(failure.get_or_insert(self.unanswered(origin, cause))),
            }
        }
        Err(failure.unwrap_or(Failure::Missing))
    }

    /// The same for a call that streams.
    pub(super) async fn call(
        &self,
        call: &Call,
        payload: &mut Payload,
        trace: &Trace,
    ) -> Result<(Called, Rest), Failure> {
        let mut headers = call.request.headers.iter();
        let is_socket = headers.any(|(name, _)| *name == header::SEC_WEBSOCKET_KEY.as_str());
        let mut failure = None;
        for origin in &self.origins()? {
            let request = match is_socket {
                true => self
                    .request(Method::GET, origin, CALL, trace)?
                    .headers(WEBSOCKET.into_iter().collect()),
                false => self.request(Method::POST, origin, CALL, trace)?,
            };
            let sent = async {
                // A stream can be sent only once, so the origin is first asked whether it would take it.
                if !payload.can_be_sent_again() {
                    let asked = self
                        .request(Method::OPTIONS, origin, CALL, trace)?
                        .send()
                        .await;
                    match asked {
                        Ok(response) if response.status().is_success() => {}
                        refused => return Ok((refused, false)),
                    }
                }
                let body = reqwest::Body::wrap(payload.take());
                let request = request.header(MESSAGE, call::to_header(call)).body(body);
                Ok::<_, Failure>((request.send().await, true))
            };
            let (response, is_the_call) = sent.await?;
            let is_spent = is_the_call && !payload.can_be_sent_again();
            match response.map_err(Unanswered::from) {
                Ok(response) if response.status() == StatusCode::CONFLICT => {
                    failure = Some(Failure::OtherBuild)
                }
                Ok(response) if response.headers().contains_key(START) => {
                    failure = self.answer(origin, response).await.err()
                }
                Ok(response) => return self.answer(origin, response).await,
                Err(cause) if cause.was_sent && is_the_call => {
                    return Err(self.unanswered(origin, cause));
                }
                Err(cause) => drop(failure.get_or_insert(self.unanswered(origin, cause))),
            }
            if is_spent {
                break;
            }
        }
        Err(failure.unwrap_or(Failure::Missing))
    }

    async fn answer(
        &self,
        origin: &str,
        response: reqwest::Response,
    ) -> Result<(Called, Rest), Failure> {
        let Some(message) = response.headers().get(MESSAGE) else {
            let refusal = read(response, REPLY).await;
            return Err(self.refusal(
                origin,
                &refusal.map_err(|cause| self.unanswered(origin, cause))?,
            ));
        };
        let called =
            call::from_header(message).map_err(|cause| self.misunderstood(origin, cause))?;
        let (service, origin) = (self.clone(), origin.to_owned());
        let broke_off = move |error: reqwest::Error| service.unanswered(&origin, error.into());
        if response.status() == StatusCode::SWITCHING_PROTOCOLS {
            return Ok((
                called,
                Rest::Socket(response.upgrade().await.map_err(broke_off)?),
            ));
        }
        let pieces = stream::try_unfold(response, async |mut response| {
            Ok(response.chunk().await?.map(|piece| (piece, response)))
        });
        Ok((
            called,
            Rest::Body(pieces.map(move |piece| piece.map_err(&broke_off)).boxed()),
        ))
    }

    fn request(
        &self,
        method: Method,
        origin: &str,
        path: &str,
        trace: &Trace,
    ) -> Result<RequestBuilder, Failure> {
        let client = http1_client().map_err(Failure::Broken)?;
        let mut request = client.request(method, format!("{origin}{path}"));
        if let Target::Release {
            settings,
            name,
            build,
        } = &self.target
            && let Some(key) = settings.get(name).and_then(|it| it.service_key.clone())
        {
            request = request.bearer_auth(key.0).header(BUILD, build);
        }
        if let Some(state) = &trace.state {
            request = request.header(trace::STATE_HEADER, &**state);
        }
        Ok(request.header(trace::HEADER, trace.to_string()))
    }

    async fn get(&self, path: &str, limit: Limit) -> Result<Response<Vec<u8>>, Failure> {
        let origin = &self.origins()?[0];
        let get = http1_client()
            .map_err(Failure::Broken)?
            .get(format!("{origin}{path}"));
        receive(get, limit)
            .await
            .map_err(|cause| self.unanswered(origin, cause))
    }

    fn unanswered(&self, origin: &str, Unanswered { cause, was_sent }: Unanswered) -> Failure {
        let hint = match self.target {
            Target::Workbench(_) if !was_sent => ": run `cargo leptos watch` in the remote's crate",
            _ => "",
        };
        self.failure_at(origin, format!("{cause}{hint}"))
    }

    /// The deadline covers the body too.
    async fn within<T>(
        &self,
        deadline: Duration,
        exchange: impl Future<Output = Result<T, Failure>>,
    ) -> Result<T, Failure> {
        let outcome = tokio::time::timeout(deadline, exchange).await;
        outcome.unwrap_or(Err(Failure::TooSlow(deadline)))
    }

    fn read<T: DeserializeOwned>(
        &self,
        origin: &str,
        response: &Response<Vec<u8>>,
    ) -> Result<T, Failure> {
        if response.status() != StatusCode::OK {
            return Err(self.refusal(origin, response));
        }
        serde_json::from_slice(response.body()).map_err(|error| self.misunderstood(origin, error))
    }

    fn refusal(&self, origin: &str, response: &Response<Vec<u8>>) -> Failure {
        let status = response.status();
        let cause: String = String::from_utf8_lossy(response.body())
            .chars()
            .take(REFUSAL_CHARACTERS)
            .collect();
        if let Some(said) = response.headers().get(START) {
            let start = match said == Start::Pending.as_str() {
                true => Start::Pending,
                false => Start::Failed,
            };
            let cause = format!("the runner at {origin} does not run its build: {cause}");
            return Failure::NotRunning(start, cause);
        }
        match self.failure_at(origin, format!("answers {status}: {cause}")) {
            // This is how a service that is up reports a panic.
            Failure::Unreachable(cause) if status == StatusCode::INTERNAL_SERVER_ERROR => {
                Failure::Broken(cause)
            }
            failure => failure,
        }
    }

    fn misunderstood(&self, origin: &str, cause: impl std::fmt::Display) -> Failure {
        let kind = self.kind();
        self.failure_at(
            origin,
            format!("does not answer as a {kind} of this version would: {cause}"),
        )
    }

    pub(crate) fn failure(&self, cause: String) -> Failure {
        self.origins()
            .map_or_else(|it| it, |origins| self.failure_at(&origins[0], cause))
    }

    fn failure_at(&self, origin: &str, cause: String) -> Failure {
        Failure::Unreachable(format!("the {} at {origin} {cause}", self.kind()))
    }

    fn kind(&self) -> &'static str {
        match self.target {
            Target::Workbench(_) => "workbench",
            Target::Release { .. } => "service",
        }
    }
}
