//! `cargo inlay console`: pages on loopback that show the registry, and promote and roll back.
//!
//! The pages have no scripts. Maud escapes all text, and the content security policy allows none to run.

mod actions;
mod guard;
mod overview;
mod page;
mod picture;
mod remote;
mod rules;

use std::{collections::BTreeMap, net::SocketAddr, sync::Arc};

use anyhow::Context;
use axum::{
    Router,
    http::header,
    middleware::{from_fn, map_response},
    routing::get,
};
use leptos_inlay_protocol::{Manifest, Name};
use leptos_inlay_registry::{Error as RegistryError, Fleet, Lineup, Registry};
use tokio::{net::TcpListener, sync::Mutex};

use crate::{
    error::Result,
    operate::{metrics::MetricsReader, secret::secret},
    support::progress,
};

struct App {
    registry: Registry,
    metrics: Option<MetricsReader>,
    /// Each form carries this token, against CSRF.
    token: String,
    /// A cache of the manifests in the last revision that was shown, by id.
    manifests: Mutex<BTreeMap<String, Arc<Manifest>>>,
}

/// The registry as it is now.
struct Site {
    lineup: Lineup,
    fleet: Fleet,
    /// The team that the console acts as.
    team: Option<Name>,
}

impl Site {
    fn may_change(&self, remote: &str) -> bool {
        let owner = self.lineup.revision.teams.of_remote(remote);
        self.team.as_ref().is_none_or(|team| Some(team) == owner)
    }
}

/// `addr` must be on loopback.
pub(crate) async fn serve(
    addr: SocketAddr,
    registry: Registry,
    metrics: Option<MetricsReader>,
) -> Result<()> {
    let app = App {
        registry,
        metrics,
        token: secret()?,
        manifests: Mutex::default(),
    };
    // If the registry cannot be read, fail now, and not on each page.
    app.site().await?;
    let listener = TcpListener::bind(addr).await;
    let listener =
        listener.with_context(|| format!("cannot listen on {addr}: choose another with --addr"))?;
    let style = (
        [(header::CONTENT_TYPE, "text/css")],
        include_str!("style.css"),
    );
    let routes = Router::new()
        .route("/", get(overview::remotes))
        .route("/map", get(picture::map))
        .route("/routes", get(rules::routes))
        .route("/history", get(overview::history))
        .route("/remotes/{name}", get(remote::show))
        .route(
            "/remotes/{name}/{action}",
            get(actions::confirm).post(actions::perform),
        )
        .route("/style.css", get(style))
        .fallback(page::not_found)
        .layer(map_response(page::explain_rejection))
        .layer(from_fn(guard::guard))
        .with_state(Arc::new(app));
    let addr = listener.local_addr().context("cannot read the address")?;
    progress::print(format!("Serving http://{addr}"));
    Ok(axum::serve(listener, routes)
        .await
        .context("cannot serve")?)
}

impl App {
    async fn site(&self) -> Result<Site, RegistryError> {
        let revision = self.registry.existing().await?;
        let mut known = self.manifests.lock().await;
        known.retain(|id, _| revision.names(id));
        self.registry.read_manifests(&revision, &mut known).await?;
        Ok(Site {
            lineup: Lineup {
                revision,
                manifests: known.clone(),
            },
            fleet: self.registry.fleet().await?,
            team: self.registry.actor().await?.map(|it| it.team.clone()),
        })
    }
}
