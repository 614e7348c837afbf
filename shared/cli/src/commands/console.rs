use std::net::SocketAddr;

use anyhow::anyhow;

use crate::{
    error::Result,
    operate::{console, metrics::MetricsArguments},
    support::settings::RegistryArgument,
};

/// Serve a page on loopback that shows the registry, and can promote and roll back
#[derive(clap::Args)]
pub(crate) struct Console {
    /// A loopback address and a port
    #[arg(long, default_value = "127.0.0.1:3900")]
    addr: SocketAddr,
    #[command(flatten)]
    metrics: MetricsArguments,
    #[command(flatten)]
    registry: RegistryArgument,
}

impl Console {
    pub(crate) async fn run(self) -> Result<()> {
        let addr = self.addr;
        if !addr.ip().is_loopback() {
            let error = anyhow!(
                "the console has no sign-in, so it listens only on loopback, and {addr} is not: \
                 reach it from elsewhere with `ssh -L`"
            );
            return Err(error.into());
        }
        console::serve(
            addr,
            self.registry.open()?,
            self.metrics.open(&self.registry)?,
        )
        .await
    }
}
