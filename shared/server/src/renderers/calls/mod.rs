//! Calls, under limits of their own. They share no permit and no circuit breaker with renders, so
//! however slow or many they are, the remote's pages go on.

mod open;
mod payload;
mod traffic;

use std::sync::Arc;

use bytes::Bytes;
use futures::{
    StreamExt,
    stream::{self, BoxStream},
};
use leptos_inlay_protocol::{
    call::{Call, Called},
    guest::Input,
    limit,
};

pub(super) use self::{open::OpenCalls, payload::Upload};
pub(crate) use self::{open::Place, payload::Payload, traffic::Traffic};
use super::{Failure, Remote, Renderer, Renderers, sandbox::Written};
use crate::visitor::Visitor;

/// The start of a call's response.
pub(crate) struct Answer {
    pub(crate) called: Called,
    pub(crate) rest: Rest,
    /// The call counts as open until this is dropped.
    pub(crate) place: Place,
}

/// What follows the head of a response.
pub(crate) enum Rest {
    Body(BoxStream<'static, Result<Bytes, Failure>>),
    /// The connection to the service, which has become a WebSocket.
    Socket(reqwest::Upgraded),
}

impl Renderers {
    /// Calls a release. If that fails before any of the `payload` was sent, it can still be read.
    pub(crate) async fn call(
        self: &Arc<Self>,
        remote: &Arc<Remote>,
        mut call: Call,
        payload: &mut Payload,
        visitor: &Visitor,
    ) -> Result<Answer, Failure> {
        let limits = self.settings.call_limits(&remote.browser.name);
        call.context = self.context(remote, visitor);
        call.streams = remote.description.streams;
        let traffic = payload.traffic();
        let answer = async {
            let most = self.settings.limits.calls;
            let place = self
                .open_calls
                .enter(&remote.browser.name, limits.open, most)?;
            if call.streams {
                payload.limit_to(limits.body_mb).await?;
            } else {
                let body = payload.whole(limit::WHOLE_CALL).await;
                call.request.body = body
                    .ok_or_else(|| traffic.fault().unwrap_or(Failure::BodyTooLargeForRelease))?
                    .into();
            }
            // Loading has a deadline of its own.
            if let Some(module) = remote.module() {
                module.load_in_time().await?;
            }
            traffic.note();
            let begun = tokio::select! {
                begun = self.begin(remote, call, payload, visitor) => begun,
                late = traffic.until_late(limits.deadline) => Err(late),
            };
            // The remote has seen only that its body broke off, and its answer would blame itself.
            let (called, rest) = traffic.fault().map_or(begun, Err)?;
            Ok(Answer {
                called,
                rest,
                place,
            })
        };
        let answer = remote.health.calls.count(answer).await;
        answer.inspect_err(|failure| self.note(failure))
    }

    /// Resolves when no call is open.
    pub(crate) async fn calls_ended(&self) {
        self.open_calls.until_none().await;
    }

    async fn begin(
        self: &Arc<Self>,
        remote: &Arc<Remote>,
        call: Call,
        payload: &mut Payload,
        visitor: &Visitor,
    ) -> Result<(Called, Rest), Failure> {
        match remote.renderer.as_deref() {
            Some(Renderer::Service(service)) if call.streams => {
                service.call(&call, payload, &visitor.trace).await
            }
            Some(Renderer::Service(service)) => {
                let output = service.run(&Input::Call(call), &visitor.trace).await?;
                Ok(whole(output.into_called()?))
            }
            Some(Renderer::Sandbox(module)) => {
                let (renderers, remote, module) = (self.clone(), remote.clone(), module.clone());
                let (visitor, body) = (visitor.clone(), payload.take());
                let deadline = self.settings.call_limits(&remote.browser.name).deadline;
                let (sink, written) = futures::channel::mpsc::channel(0);
                let instance = async move {
                    let upstreams = |name: &str| renderers.upstream(&remote, name, &visitor);
                    let ran = renderers
                        .sandbox
                        .call(&module, call, body, sink, &upstreams, deadline);
                    ran.await.transpose()
                };
                // The instance runs for as long as its response is read.
                let outcome = stream::once(Box::pin(instance)).filter_map(std::future::ready);
                let outcome = outcome.map(|it| it.map(Written::Whole));
                from_sandbox(stream::select(written.map(Ok), outcome).boxed()).await
            }
            None => Err(Failure::Broken("it does not answer calls".to_owned())),
        }
    }
}

async fn from_sandbox(
    mut written: BoxStream<'static, Result<Written, Failure>>,
) -> Result<(Called, Rest), Failure> {
    let disorder =
        || Failure::Broken("its response does not have one head, and then a body".to_owned());
    match written.next().await.transpose()? {
        Some(Written::Whole(called)) => Ok(whole(called)),
        Some(Written::Head(called)) => {
            let body = written.map(move |written| match written? {
                Written::Piece(bytes) => Ok(bytes),
                Written::Head(_) | Written::Whole(_) => Err(disorder()),
            });
            Ok((called, Rest::Body(body.boxed())))
        }
        Some(Written::Piece(_)) | None => Err(disorder()),
    }
}

/// The answer of a release that does not stream.
fn whole(mut called: Called) -> (Called, Rest) {
    let body = Bytes::from(std::mem::take(&mut called.response.body));
    let headers = &mut called.response.headers;
    headers.retain(|(name, _)| !name.eq_ignore_ascii_case("content-length"));
    headers.push(("content-length".to_owned(), body.len().to_string()));
    (called, Rest::Body(stream::iter([Ok(body)]).boxed()))
}
