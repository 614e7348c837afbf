//! The native half of a remote that runs as a service.

use std::{
    fs,
    path::{self, Path, PathBuf},
    process::{Command, Stdio},
};

use anyhow::{Context, Result, ensure};
use cargo_metadata::Message;
use leptos_inlay_protocol::{Blob, Description, Manifest, service::Program};

use crate::{
    build::describe,
    support::{
        package::{self, Package, ServiceBin},
        progress,
    },
};

/// Builds the executable.
pub(crate) fn compile(package: &Package, bin: &ServiceBin) -> Result<PathBuf> {
    progress::done("Building", format!("{} as a service", package.name));
    let output = package::cargo(&package.folder)
        .args([
            "build",
            "--release",
            "--package",
            &package.name,
            "--bin",
            &bin.name,
        ])
        .args([
            "--features",
            &bin.features.join(","),
            "--message-format",
            "json-render-diagnostics",
        ])
        .stderr(Stdio::inherit())
        .output()
        .context("cannot run cargo")?;
    ensure!(
        output.status.success(),
        "cannot compile `{}`: see above",
        bin.name
    );
    let executables =
        Message::parse_stream(&output.stdout[..]).filter_map(|message| match message {
            Ok(Message::CompilerArtifact(artifact)) => artifact.executable,
            _ => None,
        });
    let executable = executables
        .last()
        .with_context(|| format!("cargo made no executable for `{}`", bin.name))?;
    progress::done("Service", &executable);
    Ok(executable.into())
}

/// The `OUT_DIR` of the crate's build script, for a service with no wasm build that would report it.
pub(crate) fn out_dir(package: &Package) -> Result<Option<PathBuf>> {
    let output = package::cargo(&package.folder)
        .args([
            "check",
            "--lib",
            "--features",
            "ssr",
            "--package",
            &package.name,
        ])
        .args(["--message-format", "json-render-diagnostics"])
        .stderr(Stdio::inherit())
        .output()
        .context("cannot run cargo")?;
    ensure!(
        output.status.success(),
        "cannot check `{}`: see above",
        package.name
    );
    Ok(
        Message::parse_stream(&output.stdout[..]).find_map(|message| match message {
            Ok(Message::BuildScriptExecuted(it)) if it.package_id == package.id => {
                Some(it.out_dir.into())
            }
            _ => None,
        }),
    )
}

/// Asks the executable for the remote's description, and for the id of its own build.
pub(crate) fn describe(executable: &Path, browser: Option<&[u8]>) -> Result<(Description, String)> {
    let shown = executable.display();
    let output = Command::new(path::absolute(executable)?)
        .arg("--describe")
        .stdin(Stdio::null())
        .output();
    let output = output.with_context(|| format!("cannot run {shown}"))?;
    // The app may have logged before it got that far.
    let last_line = output
        .stdout
        .trim_ascii_end()
        .rsplit(|byte| *byte == b'\n')
        .next();
    let program: Program = describe::parse(last_line.unwrap_or_default()).with_context(|| {
        format!(
            "{shown} is not a service of this Inlay: its `main` must begin with `leptos_inlay_service::Service::new`, or call `serve`\n{}",
            String::from_utf8_lossy(&output.stderr).trim_end()
        )
    })?;
    Ok((describe::narrow(program.described, browser)?, program.build))
}

/// The executable as a file of its release. `build` is what it has said of itself.
pub(crate) fn read(executable: &Path, build: &str) -> Result<Blob> {
    let shown = executable.display();
    let bytes = fs::read(executable).with_context(|| format!("cannot read {shown}"))?;
    let blob = Blob::new(bytes, Manifest::EXECUTABLE_EXTENSION);
    ensure!(
        blob.file.name.split('.').next() == Some(build),
        "{shown} is not the executable that described itself: build it again, and name the \
         executable itself with --service, not a script that starts it"
    );
    Ok(blob)
}
