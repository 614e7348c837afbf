use std::{env, io::IsTerminal, net::SocketAddr, path::PathBuf, process::ExitCode};

use axum::{Router, serve::ListenerExt};
use clap::Parser;
use leptos_inlay_auth::accounts;
use tokio::net::TcpListener;
use tracing_subscriber::EnvFilter;

use crate::{Error, Inlay, Settings, error::Cause};

/// Serves a site that is composed from Inlay remotes.
#[derive(Parser)]
struct Flags {
    /// The shell's settings
    #[arg(long, global = true, env = "INLAY_CONFIG", default_value_os_t = default_config())]
    config: PathBuf,
    /// The address to serve on
    #[arg(long, env = "LEPTOS_SITE_ADDR", default_value = "127.0.0.1:3000")]
    addr: SocketAddr,
    /// The registry, in place of the one in the settings
    #[arg(long, env = "INLAY_REGISTRY")]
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
}

/// cargo-leptos runs a shell in its workspace's root, and says where its crate is.
fn default_config() -> PathBuf {
    PathBuf::from(env::var_os("LEPTOS_BIN_DIR").unwrap_or_default()).join("inlay.toml")
}

fn name_and_url(text: &str) -> Result<(String, String), &'static str> {
    let (name, url) = text.split_once('=').ok_or("write it as NAME=URL")?;
    Ok((name.to_owned(), url.to_owned()))
}

/// A shell's `main`: reads the flags and `inlay.toml`, sets up logging, and serves `pages`.
///
/// # Panics
/// If it is called inside a Tokio runtime. It starts its own.
pub fn run(pages: Router) -> ExitCode {
    let flags = Flags::parse();
    let filter = EnvFilter::try_from_default_env().unwrap_or_else(|_| "info".into());
    let logs = tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_target(false);
    let _ = logs
        .with_writer(std::io::stderr)
        .with_ansi(std::io::stderr().is_terminal())
        .try_init();

    let outcome = match &flags.command {
        Some(Command::AddAccount { name, role }) => add_account(&flags, name, role),
        None => serve(flags, pages),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn add_account(flags: &Flags, name: &str, roles: &[String]) -> Result<(), Error> {
    let file = Settings::load(&flags.config)?
        .sign_in
        .and_then(|it| it.accounts);
    let file = file
        .ok_or_else(|| Cause::Invalid("name a file as `accounts` under `[sign_in]`".to_owned()))?;
    accounts::add(&file, name, &accounts::read_password()?, roles)?;
    println!("Added {name} to {}", file.display());
    Ok(())
}

#[tokio::main]
async fn serve(flags: Flags, pages: Router) -> Result<(), Error> {
    let mut settings = Settings::load(&flags.config)?;
    settings.registry = flags.registry.map_or(settings.registry, Into::into);
    settings.dev |= flags.dev || env::var_os("LEPTOS_WATCH").is_some();
    settings.watch.extend(flags.watch);

    let cannot_serve = |source| Cause::Serve {
        address: flags.addr,
        source,
    };
    let listener = TcpListener::bind(flags.addr).await.map_err(cannot_serve)?;
    let base = settings.base_path.trim_end_matches('/').to_owned();
    let app = Inlay::start(settings).await?.attach(pages);
    println!(
        "Serving http://{}{base}",
        listener.local_addr().map_err(cannot_serve)?
    );
    // Pages are streamed, and a small last chunk must not wait for more.
    let listener = listener.tap_io(|stream| drop(stream.set_nodelay(true)));
    Ok(axum::serve(
        listener,
        app.into_make_service_with_connect_info::<SocketAddr>(),
    )
    .await
    .map_err(cannot_serve)?)
}
