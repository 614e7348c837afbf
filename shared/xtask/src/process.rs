//! Running other programs, with errors that name the command.

use std::{
    env,
    ffi::OsStr,
    io::{self, ErrorKind},
    iter,
    path::PathBuf,
    process::{Command, ExitStatus, Stdio},
    thread,
    time::{Duration, Instant},
};

use anyhow::{Result, anyhow, bail, ensure};

/// A command without the variables that `cargo run` set for xtask itself.
///
/// Some build scripts watch them, so leaving them in would rebuild crates each time one switches
/// between xtask and plain cargo.
pub(crate) fn command(program: impl AsRef<OsStr>) -> Command {
    const LEAKED_PREFIXES: [&str; 2] = ["CARGO_MANIFEST_", "CARGO_PKG_"];
    // The second comes from `[env]` in `.cargo/config.toml`, where cargo finds it again.
    const LEAKED: [&str; 2] = ["CARGO", "RUSTC_BOOTSTRAP"];

    let mut command = Command::new(program);
    for name in env::vars_os().filter_map(|(name, _)| name.into_string().ok()) {
        if LEAKED.contains(&&*name) || LEAKED_PREFIXES.iter().any(|p| name.starts_with(p)) {
            command.env_remove(name);
        }
    }
    command
}

pub(crate) fn is_on_path(program: &str) -> bool {
    let file = PathBuf::from(format!("{program}{}", env::consts::EXE_SUFFIX));
    env::split_paths(&env::var_os("PATH").unwrap_or_default())
        .any(|folder| folder.join(&file).is_file())
}

pub(crate) trait Run {
    /// Runs to the end, showing the output.
    fn run(&mut self) -> Result<()>;

    /// Like `run`, for a download that may hang.
    fn run_within(&mut self, limit: Duration) -> Result<()>;

    /// Returns the standard output. The standard error is shown only on failure.
    fn read(&mut self) -> Result<String>;

    /// Hands this process over to the program, so that signals reach it.
    fn take_over(&mut self) -> Result<()>;
}

impl Run for Command {
    fn run(&mut self) -> Result<()> {
        let status = self.status().map_err(|error| not_started(self, error))?;
        check(self, status)
    }

    fn run_within(&mut self, limit: Duration) -> Result<()> {
        let mut child = self.spawn().map_err(|error| not_started(self, error))?;
        let start = Instant::now();
        while start.elapsed() < limit {
            if let Some(status) = child.try_wait()? {
                return check(self, status);
            }
            thread::sleep(Duration::from_millis(100));
        }
        child.kill()?;
        child.wait()?;
        bail!("`{}` did not finish in {} s", line(self), limit.as_secs())
    }

    fn read(&mut self) -> Result<String> {
        let output = self.stdin(Stdio::null()).output();
        let output = output.map_err(|error| not_started(self, error))?;
        check(self, output.status).map_err(|error| {
            let stderr = String::from_utf8_lossy(&output.stderr);
            anyhow!("{error}\n{}", stderr.trim_end())
        })?;
        Ok(String::from_utf8_lossy(&output.stdout).into_owned())
    }

    #[cfg(unix)]
    fn take_over(&mut self) -> Result<()> {
        let error = std::os::unix::process::CommandExt::exec(self);
        Err(not_started(self, error))
    }

    #[cfg(not(unix))]
    fn take_over(&mut self) -> Result<()> {
        self.run()
    }
}

fn check(command: &Command, status: ExitStatus) -> Result<()> {
    ensure!(status.success(), "`{}` failed ({status})", line(command));
    Ok(())
}

fn not_started(command: &Command, error: io::Error) -> anyhow::Error {
    let program = command.get_program().display();
    match error.kind() {
        ErrorKind::NotFound => anyhow!("`{program}` was not found: install it, or add it to PATH"),
        _ => anyhow!("`{program}` did not start: {error}"),
    }
}

fn line(command: &Command) -> String {
    let words = iter::once(command.get_program()).chain(command.get_args());
    let words: Vec<_> = words.map(OsStr::to_string_lossy).collect();
    words.join(" ")
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn children_do_not_see_this_package() {
        let variables = command("env").read().unwrap();
        assert!(!variables.contains("CARGO_MANIFEST_DIR="));
        assert!(!variables.contains("CARGO_PKG_NAME="));
    }

    #[test]
    fn a_program_that_hangs_is_stopped() {
        let result = command("sleep").arg("60").run_within(Duration::ZERO);
        assert_eq!(
            result.unwrap_err().to_string(),
            "`sleep 60` did not finish in 0 s"
        );
    }
}
