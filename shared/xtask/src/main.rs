//! This repository's commands. Each installs the tools it lacks, so a machine needs only rustup,
//! a C compiler and Node.

mod bench;
mod book;
mod build;
mod demo;
mod dist;
mod fixtures;
mod prepare;
mod process;
mod steps;
mod suite;
mod tools;
mod workspace;

use std::{env, process::ExitCode};

use anyhow::{Result, bail};

use crate::{suite::Scope, workspace::Workspace};

const USAGE: &str = "\
Usage: cargo xtask COMMAND

  demo [--addr 127.0.0.1:3000]  Build, publish and serve the example shop
  test [--full]                 Run every check; --full adds the slow specs tagged @full
  lint                          Run only the formatters, linters, type checks and rustdoc
  book                          Build the manual with mdBook, and check its links
  dist                          Make archives of cargo-inlay and inlay-shell for this platform
  bench                         Measure Inlay, plain Leptos, Podium and Module Federation
  bench --serve ADDR            Only serve the benchmark's page
  soak                          Load two replicas for 10 minutes, while things change and fail
  fixtures [NAME]...            Build what the tests need: all of it, or these tools and fixtures
  setup                         Install every tool, cargo-leptos too, and build nothing";

fn main() -> ExitCode {
    let args: Vec<String> = env::args_os()
        .skip(1)
        .map(|arg| arg.to_string_lossy().into_owned())
        .collect();
    match run(&args.iter().map(String::as_str).collect::<Vec<_>>()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

fn run(args: &[&str]) -> Result<()> {
    match args {
        ["demo"] => demo::run("127.0.0.1:3000"),
        ["demo", "--addr", addr] => demo::run(addr),
        ["demo", flag] if let Some(addr) = flag.strip_prefix("--addr=") => demo::run(addr),
        ["test"] => suite::run(Scope::Usual),
        ["test", "--full"] => suite::run(Scope::Full),
        [name @ ("bench" | "soak")] => bench::run(name),
        ["bench", "--serve", addr] => bench::serve(addr),
        ["bench", flag] if let Some(addr) = flag.strip_prefix("--serve=") => bench::serve(addr),
        ["dist"] => dist::run(),
        ["lint"] => suite::lint(),
        ["book"] => book::build(&Workspace::find()?),
        ["setup"] => setup(),
        [] | ["help"] | [.., "--help" | "-h"] => {
            println!("{USAGE}");
            Ok(())
        }
        ["fixtures", names @ ..] => prepare::run(names),
        _ => bail!("`{}` is not understood\n\n{USAGE}", args.join(" ")),
    }
}

fn setup() -> Result<()> {
    let mut workspace = Workspace::find()?;
    tools::for_tests(&mut workspace)?;
    tools::for_full_tests(&workspace)?;
    tools::for_the_book(&workspace)?;
    steps::announce("Every tool is installed");
    Ok(())
}
