//! The HTTP server of a shell and of a service. `axum::serve` has no time limit on a request's head.

use std::{pin::pin, sync::Arc, time::Duration};

use axum::{Router, extract::ConnectInfo, serve::Listener};
use hyper::{
    Request,
    body::Incoming,
    server::conn::http1,
    service::{Service, service_fn},
};
use hyper_util::{
    rt::{TokioIo, TokioTimer},
    service::TowerToHyperService,
};
use tokio::{
    net::TcpListener,
    sync::{Notify, OwnedSemaphorePermit, Semaphore, watch},
    time::timeout,
};

/// The most that is buffered of a connection in each direction, and so the longest head. hyper's own
/// is 400 KB, of which each upload would hold several.
const BUFFER_BYTES: usize = 192 << 10;
/// How long a connection that was asked to close is given, before the next is asked.
const CLOSING_TIME: Duration = Duration::from_millis(5);

/// What a server allows its connections.
#[derive(Clone, Copy, Debug)]
pub struct ConnectionLimits {
    /// How long one may take to send a whole head, from being opened or from its last response.
    pub head: Duration,
    /// How many may be open. The oldest that is idle is closed to make room for a new one.
    pub open: usize,
}

/// Serves `router` until `stop`, and then closes the port and waits for the open requests.
pub async fn serve(
    mut listener: TcpListener,
    router: Router,
    limits: ConnectionLimits,
    stop: impl Future<Output = ()>,
) {
    let room = Arc::new(Semaphore::new(limits.open.min(Semaphore::MAX_PERMITS)));
    let crowded = Arc::new(Notify::new());
    // This turns handlers into routes once, and not for each request.
    let router: Router = router.with_state(());
    let (stopping, mut stop) = (watch::Sender::new(()), pin!(stop));
    loop {
        // axum's `accept` outlasts errors, such as a lack of file descriptors.
        let accept = async {
            (
                Listener::accept(&mut listener).await,
                make_room(&room, &crowded).await,
            )
        };
        let ((stream, peer), place) = tokio::select! {
            accepted = accept => accepted,
            () = &mut stop => break,
        };
        // Pages are streamed, and a small last chunk must not wait for more.
        let _ = stream.set_nodelay(true);
        let router = TowerToHyperService::new(router.clone());
        let service = service_fn(move |mut request: Request<Incoming>| {
            request.extensions_mut().insert(ConnectInfo(peer));
            router.call(request)
        });
        let connection = http1::Builder::new()
            .timer(TokioTimer::new())
            .header_read_timeout(limits.head)
            .max_buf_size(BUFFER_BYTES)
            .serve_connection(TokioIo::new(stream), service)
            .with_upgrades();
        let mut stopping = stopping.subscribe();
        let crowded = crowded.clone();
        // A connection's errors are its client's: a reset, a time-out, or what is not HTTP.
        tokio::spawn(async move {
            let mut connection = pin!(connection);
            tokio::select! {
                _ = connection.as_mut() => return,
                Ok(()) = stopping.changed() => {}
                () = crowded.notified() => {}
            }
            connection.as_mut().graceful_shutdown();
            let _ = connection.await;
            drop(place);
        });
    }
    drop(listener);
    stopping.send_replace(());
    stopping.closed().await;
}

/// Asks connections to close, from the oldest on, until one has. A busy one first ends its response.
async fn make_room(room: &Arc<Semaphore>, crowded: &Notify) -> OwnedSemaphorePermit {
    loop {
        if room.available_permits() == 0 {
            crowded.notify_one();
        }
        if let Ok(Ok(place)) = timeout(CLOSING_TIME, room.clone().acquire_owned()).await {
            return place;
        }
    }
}
