//! Performs what an instance asks of its host, and then waits for.

use std::{sync::Arc, time::Duration};

use bytes::Bytes;
use futures::{SinkExt, channel::mpsc};
use http_body_util::BodyExt;
use leptos_inlay::__private::upstream;
use leptos_inlay_protocol::{
    call::Called,
    guest::{Answer, HostCall, Question},
    render::Upstream,
};
use tokio::sync::{Mutex, Semaphore};

use crate::renderers::{
    cache::{Witness, Writes},
    calls::Upload,
};

/// How many fetches are under way at once, which bounds its sockets and the replies held for it.
const FETCHES_AT_ONCE: usize = 16;

/// Finds the upstream that the operator has named so, for the remote that is running.
pub(super) type Upstreams<'a> = &'a (dyn Fn(&str) -> Option<Upstream> + Sync);

pub(super) struct HostCalls<'a> {
    upstreams: Upstreams<'a>,
    fetches: Semaphore,
    pub(super) witness: &'a Arc<Witness>,
    writes: &'a Writes,
    /// A render has none.
    pub(super) bodies: Option<Bodies>,
    /// Whether a render that needs data is left to the router in the browser.
    pub(super) skips_at_fetch: bool,
}

/// Where a call's bodies come from and go to.
pub(super) struct Bodies {
    pub(super) upload: Mutex<Upload>,
    pub(super) sink: mpsc::Sender<Written>,
    /// How long the instance may compute between two host calls.
    pub(super) deadline: Duration,
}

/// What an instance gives of its response.
pub(crate) enum Written {
    Head(Called),
    Piece(Bytes),
    /// From a release that does not stream.
    Whole(Called),
}

impl<'a> HostCalls<'a> {
    pub(super) fn new(
        upstreams: Upstreams<'a>,
        witness: &'a Arc<Witness>,
        writes: &'a Writes,
        bodies: Option<Bodies>,
    ) -> Self {
        Self {
            upstreams,
            fetches: Semaphore::new(FETCHES_AT_ONCE),
            witness,
            writes,
            bodies,
            skips_at_fetch: false,
        }
    }

    pub(super) async fn perform(&self, call: HostCall) -> Answer {
        match call {
            HostCall::Fetch(name, request) => {
                let _permit = self.fetches.acquire().await;
                // The upstream is told who has signed in, or that no one has.
                self.witness.depend_on(Question::User);
                let found = (self.upstreams)(&name);
                let exchange = found.as_ref().map(|it| self.writes.begin(it, &request));
                // The render may end before the answer comes.
                if exchange.as_ref().is_some_and(|it| it.is_write()) {
                    self.witness.fetched(None);
                }
                let response = upstream::send(&name, found, request).await;
                self.witness
                    .fetched(exchange.and_then(|it| it.end(response.as_ref().ok())));
                Answer::Fetched(response)
            }
            HostCall::Sleep(milliseconds) => {
                self.witness.forbid_reuse("it waited for a timer");
                tokio::time::sleep(Duration::from_millis(milliseconds)).await;
                Answer::Slept
            }
            HostCall::Read => Answer::Read(self.read().await),
            HostCall::Respond(called) => self.write(Written::Head(called)).await,
            HostCall::Write(piece) => self.write(Written::Piece(piece.into())).await,
        }
    }

    async fn read(&self) -> Result<Option<Vec<u8>>, String> {
        let bodies = self.bodies.as_ref().ok_or("a render has no body")?;
        let frame = bodies.upload.lock().await.frame().await;
        let frame = frame.transpose().map_err(|error| error.to_string())?;
        Ok(frame.and_then(|it| it.into_data().ok()).map(Vec::from))
    }

    async fn write(&self, written: Written) -> Answer {
        if let Some(Bodies { sink, .. }) = &self.bodies {
            // The instance is dropped with whoever would have read this.
            let _ = sink.clone().send(written).await;
        }
        Answer::Sent
    }
}
