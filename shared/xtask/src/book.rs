//! `cargo xtask book`: the manual as a searchable site, with its links checked.

use anyhow::Result;

use crate::{process::Run, steps::announce, tools, workspace::Workspace};

pub(crate) fn build(workspace: &Workspace) -> Result<()> {
    tools::for_the_book(workspace)?;
    let out = workspace.target.join("book");
    let tool = |name| workspace.command(tools::conda_program(workspace, name));
    tool("mdbook")
        .args(["build", "docs", "--dest-dir"])
        .arg(&out)
        .run()?;
    // Links to other sites are left alone, so that no check needs the network.
    tool("lychee")
        .args([
            "--offline",
            "--include-fragments",
            "--no-progress",
            "--exclude-path",
            "404.html",
        ])
        .args(["README.md", "CONTRIBUTING.md"])
        .arg(&out)
        .run()?;
    announce(&format!(
        "The book is at {}",
        out.join("index.html").display()
    ));
    Ok(())
}
