use std::{net::SocketAddr, path::PathBuf, time::Duration};

use leptos_inlay_protocol::Name;

use crate::{
    error::Result,
    operate::runner::{self, Settings},
    support::settings::RegistryArgument,
};

/// Run the builds of a service as they are published. INLAY_SERVICE_KEY must hold the shell's `service_key`
#[derive(clap::Args)]
pub(crate) struct Serve {
    /// The remote
    name: Name,
    /// The address that the shell's `service` names, such as 0.0.0.0:3001
    #[arg(long)]
    addr: SocketAddr,
    /// Run the builds of previews too. They get the same environment, and so the same database
    #[arg(long)]
    previews: bool,
    /// How long a build that is neither live nor a canary runs after its last request
    #[arg(long, default_value = "1m", value_name = "TIME", value_parser = humantime::parse_duration)]
    idle: Duration,
    /// The folder for the executables
    #[arg(
        long,
        env = "INLAY_CACHE",
        default_value = ".inlay/cache",
        value_name = "PATH"
    )]
    cache: PathBuf,
    /// Stop when the standard input closes, and so with the process that holds it open
    #[arg(long, hide = true)]
    until_input_ends: bool,
    #[command(flatten)]
    registry: RegistryArgument,
}

impl Serve {
    pub(crate) async fn run(self) -> Result<()> {
        let settings = Settings {
            name: self.name,
            addr: self.addr,
            previews: self.previews,
            idle: self.idle,
            cache: self.cache,
            until_input_ends: self.until_input_ends,
        };
        runner::serve(self.registry.open()?, settings).await
    }
}

/// What `serve` starts beside each build
#[derive(clap::Args)]
pub(crate) struct Watchdog {}

impl Watchdog {
    pub(crate) fn run(self) -> Result<()> {
        runner::watchdog();
        Ok(())
    }
}
