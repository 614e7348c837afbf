//! `cargo xtask demo`: from a fresh clone to the running shop.

use std::net::{SocketAddr, TcpListener};

use anyhow::{Result, anyhow};

use crate::{build, process::Run, steps::announce, tools, workspace::Workspace};

pub(crate) fn run(addr: &str) -> Result<()> {
    // Better said now than after the build.
    check_free(addr)?;

    let mut workspace = Workspace::find()?;
    tools::for_building(&mut workspace)?;

    announce("Building the shell and the command (the first build takes several minutes)");
    build::natives(&workspace, &[])?;

    announce("Building and publishing the remotes");
    build::stock_shop(&workspace, ".inlay/registry".as_ref())?;

    announce("Starting the shell");
    workspace
        .built("shell")
        .args(["--config", "shell/inlay.toml", "--addr", addr])
        .take_over()
}

fn check_free(addr: &str) -> Result<()> {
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
