//! `cargo inlay`: builds remotes into releases, and publishes them.

mod bindgen;
mod cache;
mod commands;
mod compile;
mod describe;
mod folder;
mod layouts;
mod package;
mod progress;
mod release;
mod scaffold;
mod settings;
mod stylers;
mod styles;
mod toolchain;

use std::{env, process::ExitCode};

use clap::Parser;

/// Builds and publishes Inlay remotes
#[derive(Parser)]
#[command(name = "cargo-inlay", bin_name = "cargo inlay", version)]
enum Command {
    New(commands::New),
    Build(commands::Build),
    Publish(commands::Publish),
    Apply(commands::Apply),
    #[command(hide = true)]
    Bundle(commands::Bundle),
}

fn main() -> ExitCode {
    // Cargo passes a subcommand its own name first. An alias does not.
    let mut arguments: Vec<_> = env::args_os().collect();
    if arguments.get(1).is_some_and(|first| first == "inlay") {
        arguments.remove(1);
    }
    let outcome = match Command::parse_from(arguments) {
        Command::New(command) => command.run(),
        Command::Build(command) => command.run(),
        Command::Publish(command) => command.run(),
        Command::Apply(command) => command.run(),
        Command::Bundle(command) => command.run(),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}
