//! `cargo xtask demo`: from a fresh clone to the running shop.

use std::{
    io::{BufRead, BufReader},
    net::{SocketAddr, TcpListener},
    process::Stdio,
};

use anyhow::{Context, Result, anyhow};

use crate::{build, process::Run, steps::announce, tools, workspace::Workspace};

pub(crate) fn run(addr: &str) -> Result<()> {
    // Checked first, so that a busy port is not reported only after a long build.
    check_free(addr)?;

    let mut workspace = Workspace::find()?;
    tools::for_building(&mut workspace)?;

    announce("Building the shell and the command (the first build takes several minutes)");
    build::binaries(&workspace, &["shell", "cargo-inlay", "orders-service"])?;

    announce("Building and publishing the remotes");
    // The shell's contracts may have been edited too, and the gate knows only the contracts of
    // its last run: hence `--force`.
    build::stock_shop(
        &workspace,
        ".inlay/registry".as_ref(),
        &["--dev", "--force"],
    )?;

    announce("Starting the runner for orders, and the shell");
    let mut bytes = [0; 16];
    getrandom::fill(&mut bytes).map_err(|error| anyhow!("cannot make a key: {error}"))?;
    let key = format!("{:032x}", u128::from_le_bytes(bytes));
    let mut service = workspace
        .built("cargo-inlay")
        .args([
            "serve",
            "orders",
            "--addr",
            "127.0.0.1:0",
            "--until-input-ends",
        ])
        .args(["--registry", ".inlay/registry"])
        .env("INLAY_SERVICE_KEY", &key)
        .env("ORDERS_DATABASE", ".inlay/orders.sqlite")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .context("cannot start the runner")?;
    let (input, output) = service
        .stdin
        .take()
        .zip(service.stdout.take())
        .context("the runner has no pipes")?;
    let line = BufReader::new(output)
        .lines()
        .next()
        .transpose()?
        .unwrap_or_default();
    let url = line
        .strip_prefix("Serving ")
        .context("the runner did not start: see above")?;

    announce("Sign in as `customer` or `admin`; each has its name as its password");
    announce(&format!(
        "For the console, run `{} console --shell http://{addr}` in this folder",
        workspace.binaries().join("cargo-inlay").display()
    ));
    workspace
        .built("shell")
        .args(["--config", "shell/demo.toml", "--addr", addr])
        .env("INLAY_REMOTES__ORDERS__SERVICE", url)
        .env("INLAY_REMOTES__ORDERS__SERVICE_KEY", key)
        // The shell holds the runner's input open, so however the shell ends, the runner does too.
        .stdin(input)
        .take_over()
}

pub(crate) fn check_free(addr: &str) -> Result<()> {
    let addr: SocketAddr = addr
        .parse()
        .map_err(|_| anyhow!("`{addr}` is not an IP address and a port, such as 127.0.0.1:3000"))?;
    TcpListener::bind(addr).map(drop).map_err(|error| {
        anyhow!("cannot listen on {addr}: {error}. Choose another address with --addr")
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_busy_port_is_refused_with_the_remedy() {
        let busy = TcpListener::bind("127.0.0.1:0").unwrap();
        let error = check_free(&busy.local_addr().unwrap().to_string()).unwrap_err();
        assert!(error.to_string().contains("--addr"), "{error}");
    }
}
