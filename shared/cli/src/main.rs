//! `cargo inlay`: builds remotes into releases, and publishes them.

mod bindgen;
mod cache;
mod change;
mod commands;
mod compile;
mod dependencies;
mod describe;
mod folder;
mod interpreter;
mod javascript;
mod layouts;
mod lazy_routes;
mod link;
mod package;
mod progress;
mod release;
mod scaffold;
mod service;
mod settings;
mod size;
mod snapshot;
mod source;
mod stylers;
mod styles;
mod toolchain;
mod trial;
mod trim;
mod typescript;

use std::{
    env,
    io::{self, Write},
    process::ExitCode,
};

use anyhow::Result;
use clap::{Parser, Subcommand};
use leptos_inlay_registry::Error as RegistryError;
use serde_json::{Value, json};

const EXIT_CODES: &str = "Exit codes: 0 done, 1 failed, 2 wrong usage, 3 refused by the gate, \
                          4 the version is taken, 5 the registry cannot be reached";

/// Builds and publishes Inlay remotes
#[derive(Parser)]
#[command(name = "cargo-inlay", bin_name = "cargo inlay", version, after_help = EXIT_CODES)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Print the outcome, or the error, as one JSON object on the standard output
    #[arg(long, global = true)]
    json: bool,
}

#[derive(Subcommand)]
enum Command {
    New(commands::New),
    Build(commands::Build),
    /// Build remotes and ask the gate about them, as `publish --dry-run` does
    Check(commands::Publish),
    Publish(commands::Publish),
    Canary(commands::Canary),
    Promote(commands::Promote),
    Rollback(commands::Rollback),
    Retire(commands::Retire),
    Withdraw(commands::Withdraw),
    List(commands::List),
    Prune(commands::Prune),
    Apply(commands::Apply),
    Vendor(commands::Vendor),
    #[command(hide = true)]
    Bundle(commands::Bundle),
}

fn main() -> ExitCode {
    // Cargo passes a subcommand its own name first. An alias does not.
    let mut arguments: Vec<_> = env::args_os().collect();
    if arguments.get(1).is_some_and(|first| first == "inlay") {
        arguments.remove(1);
    }
    let Arguments { command, json } = Arguments::parse_from(arguments);
    let (code, mut report) = match run(command, json) {
        Ok(report) => (0, report),
        Err(error) => {
            eprintln!("error: {error:#}");
            let (code, breaks) = match error.downcast_ref() {
                Some(RegistryError::Breaks(breaks)) => (3, &breaks[..]),
                Some(RegistryError::VersionTaken { .. }) => (4, &[][..]),
                Some(RegistryError::Store(_) | RegistryError::Unconfirmed { .. }) => (5, &[][..]),
                _ => (1, &[][..]),
            };
            (
                code,
                json!({ "error": format!("{error:#}"), "breaks": breaks }),
            )
        }
    };
    if json {
        report["ok"] = (code == 0).into();
        let _ = writeln!(io::stdout(), "{report}");
    }
    code.into()
}

#[tokio::main(flavor = "current_thread")]
async fn run(command: Command, json: bool) -> Result<Value> {
    match command {
        Command::New(command) => command.run().map(|()| json!({})),
        Command::Build(command) => command.run(),
        Command::Check(command) => command.check().await,
        Command::Publish(command) => command.run().await,
        Command::Canary(command) => command.run().await,
        Command::Promote(command) => command.run().await,
        Command::Rollback(command) => command.run().await,
        Command::Retire(command) => command.run().await,
        Command::Withdraw(command) => command.run().await,
        Command::List(command) => command.run(!json).await,
        Command::Prune(command) => command.run().await,
        Command::Apply(command) => command.run().await,
        Command::Vendor(command) => command.run().await,
        Command::Bundle(command) => command.run().map(|()| json!({})),
    }
}
