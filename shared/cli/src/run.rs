//! Reads the arguments, runs one command, and prints its report.

use std::{env, process::ExitCode};

use clap::{Parser, Subcommand};
use tokio::runtime::Builder;

use crate::{
    commands::{self, Output},
    error::EXIT_CODES,
};

/// Builds and publishes Inlay remotes
#[derive(Parser)]
#[command(name = "cargo-inlay", bin_name = "cargo inlay", version, after_help = EXIT_CODES)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    output: Output,
}

#[derive(Subcommand)]
enum Command {
    New(commands::New),
    Build(commands::Build),
    /// Build remotes, ask the gate about them, and compare them with what is live
    Check(commands::Publish),
    Publish(commands::Publish),
    Copy(commands::Copy),
    #[command(subcommand)]
    Preview(commands::Preview),
    Canary(commands::Canary),
    Rollout(commands::Rollout),
    Promote(commands::Promote),
    Rollback(commands::Rollback),
    Retire(commands::Retire),
    Withdraw(commands::Withdraw),
    List(commands::List),
    Console(commands::Console),
    #[cfg(unix)]
    Serve(commands::Serve),
    Prune(commands::Prune),
    Apply(commands::Apply),
    Revert(commands::Revert),
    Token(commands::Token),
    Vendor(commands::Vendor),
    #[command(hide = true)]
    Bundle(commands::Bundle),
    #[cfg(unix)]
    #[command(hide = true)]
    Watchdog(commands::Watchdog),
}

/// Runs the command that the process's arguments name.
pub fn run() -> ExitCode {
    // Cargo passes a subcommand its own name first. An alias does not.
    let mut arguments: Vec<_> = env::args_os().collect();
    if arguments.get(1).is_some_and(|first| first == "inlay") {
        arguments.remove(1);
    }
    let arguments = Arguments::parse_from(arguments);
    let runtime = match Builder::new_current_thread().enable_all().build() {
        Ok(runtime) => runtime,
        Err(error) => {
            let error = anyhow::Error::new(error).context("cannot start");
            return arguments.output.finish(Err::<(), _>(error));
        }
    };
    let code = runtime.block_on(dispatch(arguments));
    // A read from a mount that hangs never ends, and must not keep the process alive.
    runtime.shutdown_background();
    code
}

async fn dispatch(Arguments { command, output }: Arguments) -> ExitCode {
    match command {
        Command::New(command) => output.finish(command.run()),
        Command::Build(command) => output.finish(command.run()),
        Command::Check(command) => output.finish(command.check(output).await),
        Command::Publish(command) => output.finish(command.run(output).await),
        Command::Copy(command) => output.finish(command.run(output).await),
        Command::Preview(command) => output.finish(command.run().await),
        Command::Canary(command) => output.finish(command.run().await),
        Command::Rollout(command) => output.finish(command.run().await),
        Command::Promote(command) => output.finish(command.run().await),
        Command::Rollback(command) => output.finish(command.run().await),
        Command::Retire(command) => output.finish(command.run().await),
        Command::Withdraw(command) => output.finish(command.run().await),
        Command::List(command) => output.finish(command.run(output).await),
        Command::Console(command) => output.finish(command.run().await),
        #[cfg(unix)]
        Command::Serve(command) => output.finish(command.run().await),
        Command::Prune(command) => output.finish(command.run().await),
        Command::Apply(command) => output.finish(command.run().await),
        Command::Revert(command) => output.finish(command.run().await),
        Command::Token(command) => output.finish(command.run(output).await),
        Command::Vendor(command) => output.finish(command.run().await),
        Command::Bundle(command) => output.finish(command.run()),
        #[cfg(unix)]
        Command::Watchdog(command) => output.finish(command.run()),
    }
}
