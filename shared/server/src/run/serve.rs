//! A shell's life as a process: starting, serving, and draining.

use std::{
    io::{self, Write},
    net::SocketAddr,
    time::Duration,
};

use axum::{Router, http::header, routing::get};
use futures::FutureExt;
use leptos_inlay::__private::{ConnectionLimits, serve as serve_http};
use tokio::{net::TcpListener, runtime::Runtime, time::sleep};

use super::signals::Signals;
use crate::{Error, Inlay, Settings, error::Cause, routes::unavailable, settings::PREFIX};

/// How long open requests may go on. Orchestrators commonly kill after 30 s.
const DRAIN: Duration = Duration::from_secs(20);

pub(super) fn serve(
    settings: Settings,
    address: SocketAddr,
    connections: ConnectionLimits,
    pages: Router,
    signals: Signals,
) -> Result<(), Error> {
    let runtime = Runtime::new().map_err(Cause::Runtime)?;
    let outcome = runtime.block_on(until_stopped(
        settings,
        address,
        connections,
        pages,
        signals,
    ));
    // Dropping it would wait for every thread, and one that reads from a hung mount never ends.
    runtime.shutdown_timeout(Duration::from_secs(1));
    outcome
}

async fn until_stopped(
    settings: Settings,
    address: SocketAddr,
    connections: ConnectionLimits,
    pages: Router,
    signals: Signals,
) -> Result<(), Error> {
    let cannot_serve = |source| Cause::Serve { address, source };
    let (early, listener) = bind(address).await.map_err(cannot_serve)?;
    let base = settings.base_path.clone();
    let delay = Duration::from_millis(settings.stop_delay_ms.into());
    let is_deployed = !settings.is_development();

    // Live reload requests the page once the port is open. It must wait: a 503 page never reloads.
    let starting = is_deployed.then(|| {
        let (router, never) = (while_starting(&base), std::future::pending());
        tokio::spawn(serve_http(early, router, connections, never))
    });
    let inlay = Inlay::start(settings).await?;
    if let Some(starting) = starting {
        starting.abort();
        let _ = starting.await;
    }

    // No graceful shutdown in development: live reload's connections never end.
    let signal = is_deployed.then(|| signals.defer_termination());
    let (app, live) = (inlay.attach(pages), inlay.live.clone());
    let routes = inlay.routes.clone();
    let closing = async move {
        match signal {
            Some(signal) => signal.await,
            None => std::future::pending().await,
        }
        inlay.routes.status.set_stopping();
        tracing::info!("stopping");
        sleep(delay).await;
    };
    let closing = closing.shared();

    let bound = listener.local_addr().map_err(cannot_serve)?;
    // `println!` would panic if no one reads the output.
    let _ = writeln!(io::stdout(), "Serving http://{bound}{base}");
    // A call outlasts its connection if its caller has left.
    let drained =
        serve_http(listener, app, connections, closing.clone()).then(|()| routes.calls_ended());
    tokio::select! {
        () = drained => {}
        () = closing.then(|()| sleep(DRAIN)) => tracing::warn!("cut off what was still open after {DRAIN:?}"),
    }
    live.deregister().await;
    Ok(())
}

/// Two handles on one socket.
async fn bind(address: SocketAddr) -> io::Result<(TcpListener, TcpListener)> {
    let socket = TcpListener::bind(address).await?.into_std()?;
    Ok((
        TcpListener::from_std(socket.try_clone()?)?,
        TcpListener::from_std(socket)?,
    ))
}

/// Healthy, and not ready. No connection is kept, since it would stay with this router.
fn while_starting(base: &str) -> Router {
    const CLOSE: [(header::HeaderName, &str); 1] = [(header::CONNECTION, "close")];
    Router::new()
        .route(&format!("{base}{PREFIX}/health"), get((CLOSE, "ok")))
        .fallback(async || (CLOSE, unavailable("the shell is starting".to_owned())))
}
