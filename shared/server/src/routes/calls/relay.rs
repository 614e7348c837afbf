//! Carries the rest of a call, a body or a WebSocket, for as long as it is in use and is allowed.

use std::{io, sync::Arc, time::Duration};

use axum::{
    body::{Body, Bytes},
    http::{self, Extensions, HeaderValue, header},
    response::Response,
};
use futures::{
    StreamExt,
    stream::{self, BoxStream},
};
use hyper::upgrade::OnUpgrade;
use hyper_util::rt::TokioIo;
use leptos_inlay_protocol::headers::WEBSOCKET;
use tokio::{
    io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt},
    sync::mpsc,
    time::sleep,
};
use tracing::Instrument;

use super::{Calls, judge, log};
use crate::{
    renderers::{Failure, Place, Remote, Rest, Traffic},
    site::Unavailable,
    visitor::Visitor,
};

/// How often an open stream's session, access rules and release are looked at again.
const CHECK_INTERVAL: Duration = Duration::from_secs(2);
const SOCKET_BUFFER_BYTES: usize = 8 << 10;

pub(super) struct Relay {
    pub(super) calls: Arc<Calls>,
    pub(super) remote: Arc<Remote>,
    pub(super) visitor: Visitor,
    pub(super) path: String,
    /// The request's, with its session and its connection.
    pub(super) request: Extensions,
    pub(super) traffic: Arc<Traffic>,
}

impl Relay {
    /// The response for the caller. A task of its own carries the rest, since a caller that does not
    /// read would never poll a body, and so never let its time run out.
    pub(super) fn start(
        mut self,
        mut head: http::Response<()>,
        rest: Rest,
        place: Place,
    ) -> Result<Response, Failure> {
        let traffic = self.traffic.clone();
        traffic.note();
        match rest {
            Rest::Socket(service) => {
                let caller = self.request.remove::<OnUpgrade>();
                let caller = caller.ok_or_else(|| {
                    Failure::Broken("it grants a WebSocket that no one has asked for".to_owned())
                })?;
                head.headers_mut().remove(header::CONTENT_LENGTH);
                head.headers_mut().extend(WEBSOCKET);
                self.spawn(place, splice(caller, service, traffic));
                Ok(head.map(|()| Body::empty()))
            }
            Rest::Body(_) if head.status().is_informational() => Err(Failure::Broken(format!(
                "its response has the status {}",
                head.status()
            ))),
            Rest::Body(pieces) => {
                if !head.headers().contains_key(header::CONTENT_LENGTH) {
                    // nginx would hold a stream back.
                    head.headers_mut()
                        .insert("x-accel-buffering", HeaderValue::from_static("no"));
                }
                let (sink, received) = mpsc::channel(1);
                self.spawn(place, pump(pieces, sink, traffic));
                Ok(head.map(|()| body_of(received)))
            }
        }
    }

    fn spawn(
        mut self,
        place: Place,
        carry: impl Future<Output = Result<(), Failure>> + Send + 'static,
    ) {
        let watched = async move {
            let (remote, traffic) = (self.remote.clone(), self.traffic.clone());
            let idle = self.calls.settings.call_limits(&remote.browser.name).idle;
            let (name, version) = (&*remote.browser.name, &remote.browser.version);
            tokio::select! {
                carried = carry => if let Err(failure) = carried.map_err(|it| traffic.fault().unwrap_or(it)) {
                    remote.health.calls.count_failure(&failure);
                    log(name, version, &failure);
                },
                () = traffic.until_idle(idle) => {
                    tracing::info!(remote = name, version, "ended a stream that carried nothing for `limits.idle_ms`");
                }
                cause = Box::pin(self.until_revoked()) => tracing::info!(remote = name, version, cause, "ended a stream"),
            }
            drop(place);
        };
        tokio::spawn(watched.in_current_span());
    }

    /// Resolves, with the cause, when the same call would no longer be made for the same user.
    async fn until_revoked(&mut self) -> &'static str {
        let Calls { live, auth, .. } = &*self.calls;
        loop {
            sleep(CHECK_INTERVAL).await;
            if let Some((auth, user)) = auth.as_ref().zip(self.visitor.user.as_ref())
                && auth.user_now(&self.request).await.as_ref() != Some(user)
            {
                return "its user has signed out, or has other roles";
            }
            if judge(
                &live.published().revision().access,
                &self.remote,
                &self.path,
                self.visitor.user.as_ref(),
            )
            .is_err()
            {
                return "an access rule forbids it now";
            }
            let mark = self.visitor.preview.clone();
            let release = async {
                let site = live.site_of(&mark, &mut self.visitor).await?;
                live.release(&site, &self.remote.browser.name, &self.remote.id)
                    .await
            };
            // An outage of the registry withdraws nothing.
            if let Err(Unavailable::Gone) = release.await {
                return "its release is withdrawn, or its preview has ended";
            }
        }
    }
}

/// `None` marks the end, so that a body which was cut off does not pass for a whole one.
type Piece = Option<Bytes>;

async fn pump(
    mut pieces: BoxStream<'static, Result<Bytes, Failure>>,
    sink: mpsc::Sender<Piece>,
    traffic: Arc<Traffic>,
) -> Result<(), Failure> {
    loop {
        let piece = tokio::select! {
            piece = pieces.next() => piece.transpose()?,
            () = sink.closed() => return Ok(()),
        };
        let is_last = piece.is_none();
        if sink.send(piece).await.is_err() || is_last {
            return Ok(());
        }
        traffic.note();
    }
}

fn body_of(received: mpsc::Receiver<Piece>) -> Body {
    let pieces = stream::try_unfold(received, async |mut received| {
        let piece = received.recv().await;
        let piece = piece.ok_or_else(|| io::Error::other("the call was cut off"))?;
        io::Result::Ok(piece.map(|piece| (piece, received)))
    });
    // Compression polls once more after the end.
    Body::from_stream(pieces.fuse())
}

/// Passes bytes both ways. A WebSocket says itself when it ends, so a connection's error is no fault.
async fn splice(
    caller: OnUpgrade,
    service: reqwest::Upgraded,
    traffic: Arc<Traffic>,
) -> Result<(), Failure> {
    let Ok(caller) = caller.await else {
        return Ok(());
    };
    let (from_caller, to_caller) = tokio::io::split(TokioIo::new(caller));
    let (from_service, to_service) = tokio::io::split(service);
    tokio::select! {
        _ = copy(from_caller, to_service, &traffic) => {}
        _ = copy(from_service, to_caller, &traffic) => {}
    }
    Ok(())
}

async fn copy(
    mut from: impl AsyncRead + Unpin,
    mut to: impl AsyncWrite + Unpin,
    traffic: &Traffic,
) -> io::Result<()> {
    let mut buffer = vec![0; SOCKET_BUFFER_BYTES];
    while let length @ 1.. = from.read(&mut buffer).await? {
        to.write_all(&buffer[..length]).await?;
        to.flush().await?;
        traffic.note();
    }
    to.shutdown().await
}
