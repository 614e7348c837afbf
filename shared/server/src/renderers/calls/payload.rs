//! The body of a call, on its way from the caller to the remote.

use std::{
    io,
    pin::Pin,
    sync::{Arc, Mutex, PoisonError},
    task::{Context, Poll, ready},
    time::Duration,
};

use axum::body::{Body, HttpBody};
use bytes::Bytes;
use http_body::{Frame, SizeHint};
use http_body_util::{BodyExt, Limited};
use leptos_inlay_protocol::limit::Limit;
use tokio::{runtime::Handle, time::timeout};

use super::traffic::{CALLERS_PAUSE, Traffic};
use crate::renderers::Failure;

/// A body of up to this size is read at once, so that it can be sent to one service after another.
const SMALL_BYTES: u64 = 16 << 10;
/// hyper queues sixteen pieces for a service that reads slowly, so their size bounds an upload's memory.
const PIECE_BYTES: usize = 16 << 10;
/// How long the rest of a refused body is read. Closing at once could cost the caller its answer.
const LINGER: Duration = Duration::from_secs(5);

pub(crate) struct Payload {
    /// Unless it has been read whole, or sent.
    unread: Option<Upload>,
    whole: Option<Bytes>,
    traffic: Arc<Traffic>,
}

impl Payload {
    pub(crate) fn new(body: Body) -> Self {
        let traffic = Arc::new(Traffic::new());
        Self {
            unread: Some(Upload::new(body, &traffic)),
            whole: None,
            traffic,
        }
    }

    pub(crate) fn traffic(&self) -> Arc<Traffic> {
        self.traffic.clone()
    }

    /// All of it, unless it is over the limit, breaks off, or has been sent as a stream.
    pub(crate) async fn whole(&mut self, limit: Limit) -> Option<Bytes> {
        if let Some(upload) = self.unread.take() {
            let read = timeout(CALLERS_PAUSE, Limited::new(upload, limit.bytes()).collect()).await;
            self.traffic.state().has_broken_off |= read.is_err();
            self.whole = Some(read.ok()?.ok()?.to_bytes());
        }
        self.whole.clone()
    }

    /// Refuses a body that says it is larger, and has any other break off when it proves to be.
    pub(super) async fn limit_to(&mut self, mebibytes: u32) -> Result<(), Failure> {
        let Some(upload) = &mut self.unread else {
            return Ok(());
        };
        upload.limit_mb = mebibytes;
        match upload.size_hint().exact() {
            Some(length) if length > u64::from(mebibytes) << 20 => {
                Err(Failure::BodyTooLarge(mebibytes))
            }
            Some(..=SMALL_BYTES) => {
                let whole = self.whole(leptos_inlay_protocol::limit::WHOLE_CALL).await;
                whole.map(drop).ok_or(Failure::BodyBrokeOff)
            }
            _ => Ok(()),
        }
    }

    /// Whether [`take`](Self::take) gives the same each time.
    pub(crate) fn can_be_sent_again(&self) -> bool {
        self.whole.is_some()
    }

    pub(crate) fn take(&mut self) -> Upload {
        let again = || Upload::new(self.whole.clone().unwrap_or_default().into(), &self.traffic);
        self.unread.take().unwrap_or_else(again)
    }
}

/// A caller's body, which reports to its call's [`Traffic`].
pub(crate) struct Upload {
    /// The lock is never taken. It makes this `Sync`, as reqwest wants.
    body: Mutex<Body>,
    /// What has been received, and not yet passed on.
    piece: Bytes,
    /// How much is to come, if the caller has said.
    remaining: Option<u64>,
    received: u64,
    limit_mb: u32,
    has_ended: bool,
    traffic: Arc<Traffic>,
}

impl Upload {
    fn new(body: Body, traffic: &Arc<Traffic>) -> Self {
        Self {
            remaining: body.size_hint().exact(),
            has_ended: body.is_end_stream(),
            body: body.into(),
            piece: Bytes::new(),
            received: 0,
            limit_mb: u32::MAX,
            traffic: traffic.clone(),
        }
    }

    fn body(&mut self) -> &mut Body {
        self.body.get_mut().unwrap_or_else(PoisonError::into_inner)
    }

    fn poll_receive(&mut self, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        let frame = Pin::new(self.body()).poll_frame(context);
        self.traffic.state().awaits_caller = frame.is_pending();
        let frame = ready!(frame).transpose().map_err(io::Error::other);
        self.traffic.note();
        let frame = frame.inspect_err(|_| self.traffic.state().has_broken_off = true)?;
        self.has_ended = frame.is_none() || self.body().is_end_stream();
        self.piece = frame.and_then(|it| it.into_data().ok()).unwrap_or_default();
        self.received += self.piece.len() as u64;
        if self.received > u64::from(self.limit_mb) << 20 {
            self.piece.clear();
            self.traffic.state().passed_limit = Some(self.limit_mb);
            return Poll::Ready(Err(io::Error::other(
                Failure::BodyTooLarge(self.limit_mb).to_string(),
            )));
        }
        Poll::Ready(Ok(()))
    }
}

impl HttpBody for Upload {
    type Data = Bytes;
    type Error = io::Error;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<io::Result<Frame<Bytes>>>> {
        while self.piece.is_empty() {
            if self.has_ended {
                return Poll::Ready(None);
            }
            ready!(self.poll_receive(context))?;
        }
        let length = self.piece.len().min(PIECE_BYTES);
        self.remaining = self.remaining.map(|it| it.saturating_sub(length as u64));
        Poll::Ready(Some(Ok(Frame::data(self.piece.split_to(length)))))
    }

    fn is_end_stream(&self) -> bool {
        self.has_ended && self.piece.is_empty()
    }

    fn size_hint(&self) -> SizeHint {
        self.remaining.map(SizeHint::with_exact).unwrap_or_default()
    }
}

impl Drop for Upload {
    fn drop(&mut self) {
        self.traffic.state().awaits_caller = false;
        if let (false, Ok(runtime)) = (self.has_ended, Handle::try_current()) {
            let mut body = std::mem::take(self.body());
            let discard = async move { while let Some(Ok(_)) = body.frame().await {} };
            runtime.spawn(async { timeout(LINGER, discard).await });
        }
    }
}
