mod export;
mod resources;
mod serve;
mod signals;

use std::{
    env,
    io::{self, IsTerminal, Write},
    net::SocketAddr,
    path::PathBuf,
    process::ExitCode,
    time::Duration,
};

use axum::Router;
use clap::Parser;
use leptos_inlay::__private::ConnectionLimits;
use leptos_inlay_auth::accounts;
use tracing_subscriber::EnvFilter;

use self::signals::Signals;
use crate::{Error, LogFormat, Settings, error::Cause};

/// Serves a site that is composed from Inlay remotes.
#[derive(Parser)]
#[command(name = "Inlay", version)]
struct Flags {
    /// The shell's settings [default: inlay.toml, if it exists]
    #[arg(long, global = true, env = "INLAY_CONFIG")]
    config: Option<PathBuf>,
    /// The address to serve on
    #[arg(long, env = "LEPTOS_SITE_ADDR", default_value = "127.0.0.1:3000")]
    addr: SocketAddr,
    /// The registry, in place of the one in the settings
    #[arg(long)]
    registry: Option<String>,
    /// Turn on live reload, the inspector and full errors. `cargo leptos watch` does so too
    #[arg(long)]
    dev: bool,
    /// Take a remote from its running workbench, as in cart=http://127.0.0.1:3101. Implies --dev
    #[arg(long, value_name = "NAME=URL", value_parser = name_and_url)]
    watch: Vec<(String, String)>,
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Add an account to the file that `sign_in.accounts` names. The password is asked for, or piped in
    AddAccount {
        /// The name to sign in with
        name: String,
        /// A role to give it. Repeat this for more
        #[arg(long)]
        role: Vec<String>,
    },
    /// Copy this executable, its settings and its styles into a new folder, which runs anywhere
    Export {
        /// The folder to make
        folder: PathBuf,
    },
}

impl Flags {
    fn config(&self) -> Option<PathBuf> {
        // cargo-leptos runs a shell in its workspace's root, and says where its crate is.
        let usual =
            PathBuf::from(env::var_os("LEPTOS_BIN_DIR").unwrap_or_default()).join("inlay.toml");
        self.config.clone().or(usual.exists().then_some(usual))
    }

    fn settings(&self) -> Result<Settings, Error> {
        let mut settings = Settings::load_from(self.config().as_deref())?;
        settings.registry = self.registry.clone().map(Into::into).or(settings.registry);
        settings.dev |= self.dev || env::var_os("LEPTOS_WATCH").is_some();
        settings.watch.extend(self.watch.clone());
        Ok(settings)
    }
}

fn name_and_url(text: &str) -> Result<(String, String), &'static str> {
    let (name, url) = text.split_once('=').ok_or("write it as NAME=URL")?;
    Ok((name.to_owned(), url.to_owned()))
}

/// A shell's `main`: reads the flags and `inlay.toml`, sets up logging, and serves `pages`
/// until SIGTERM, when it lets open requests finish. It raises the process's limit on open files.
///
/// # Panics
/// If it is called inside a Tokio runtime. It starts its own.
pub fn run(pages: Router) -> ExitCode {
    let flags = Flags::parse();
    let outcome = match &flags.command {
        Some(Command::AddAccount { name, role }) => add_account(&flags, name, role),
        Some(Command::Export { folder }) => {
            export::export(&flags.config().unwrap_or("inlay.toml".into()), folder)
        }
        None => start(&flags, pages),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            let _ = writeln!(io::stderr(), "error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn start(flags: &Flags, pages: Router) -> Result<(), Error> {
    resources::raise_open_files()?;
    let signals = Signals::catch()?;
    let mut settings = flags.settings()?;
    start_logging(settings.log_format);
    settings.check().map_err(Cause::Invalid)?;
    let connections = ConnectionLimits {
        open: resources::fit(&mut settings.limits)?,
        head: Duration::from_millis(settings.limits.head_ms.into()),
    };
    resources::ensure_threads()?;
    serve::serve(settings, flags.addr, connections, pages, signals)
}

fn add_account(flags: &Flags, name: &str, roles: &[String]) -> Result<(), Error> {
    let file = flags.settings()?.sign_in.and_then(|it| it.accounts);
    let file = file
        .ok_or_else(|| Cause::Invalid("name a file as `accounts` under `[sign_in]`".to_owned()))?;
    accounts::add(&file, name, &accounts::read_password()?, roles)?;
    println!("Added {name} to {}", file.display());
    Ok(())
}

/// A subscriber that the shell has set up for itself stays.
fn start_logging(format: LogFormat) {
    let filter = EnvFilter::try_from_default_env().unwrap_or_else(|_| "info".into());
    let logs = tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_target(false)
        // A failed write would be reported with `eprintln!`, which panics if no one reads the log.
        .log_internal_errors(false)
        .with_writer(io::stderr);
    let _ = match format {
        LogFormat::Text => logs.with_ansi(io::stderr().is_terminal()).try_init(),
        LogFormat::Json => logs
            .json()
            .flatten_event(true)
            .with_span_list(false)
            .try_init(),
    };
}
