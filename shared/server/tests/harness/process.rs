//! A child process whose output can be read while it runs.

use std::{
    fs::{self, File},
    io::Write,
    process::{Child, Command, ExitStatus, Stdio},
};

use serde_json::Value;
use tempfile::TempDir;

use super::{expect::poll, has_line};

/// It is killed when it is dropped.
pub(crate) struct Process {
    child: Child,
    output: TempDir,
}

impl Process {
    pub(crate) fn start(command: &mut Command) -> Self {
        let output = tempfile::tempdir().unwrap();
        let file = |name| File::create(output.path().join(name)).unwrap();
        command.stdin(Stdio::piped());
        let child = command.stdout(file("out")).stderr(file("err")).spawn();
        let child = child.unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
        Self { child, output }
    }

    /// Runs a command to its end.
    #[track_caller]
    pub(crate) fn run(command: &mut Command) -> Finished {
        Self::run_with_input(command, "")
    }

    #[track_caller]
    pub(crate) fn run_with_input(command: &mut Command, input: &str) -> Finished {
        let mut process = Self::start(command);
        let stdin = process.child.stdin.take();
        stdin.unwrap().write_all(input.as_bytes()).unwrap();
        process.finish()
    }

    fn read(&self, name: &str) -> String {
        String::from_utf8_lossy(&fs::read(self.output.path().join(name)).unwrap()).into_owned()
    }

    /// The standard error so far.
    pub(crate) fn log(&self) -> String {
        self.read("err")
    }

    /// Waits for a line of the log, written as for [`has_line`].
    #[track_caller]
    pub(crate) fn wait_for_log(&self, pattern: &str) {
        self.wait_for_log_after("", pattern);
    }

    /// The same, for a line that has been added since the log was `earlier`.
    #[track_caller]
    pub(crate) fn wait_for_log_after(&self, earlier: &str, pattern: &str) {
        let found = poll(|| has_line(&self.log()[earlier.len()..], pattern).then_some(()));
        assert!(found.is_some(), "{pattern:?} is not in:\n{}", self.log());
    }

    /// Waits until `ask` has a value, and fails at once if the process ends first.
    #[track_caller]
    pub(crate) fn wait_for<T>(&mut self, mut ask: impl FnMut(&Self) -> Option<T>) -> T {
        let found = poll(|| match self.child.try_wait().unwrap() {
            Some(_) => Some(None),
            None => ask(self).map(Some),
        });
        let Some(value) = found.flatten() else {
            panic!("the process has ended or is stuck:\n{}", self.log());
        };
        value
    }

    /// Waits for a server to print its URL.
    #[track_caller]
    pub(crate) fn printed_url(&mut self) -> String {
        self.wait_for(|process| {
            let printed = process.read("out");
            let (url, _) = printed[printed.find("http:")?..].split_once('\n')?;
            Some(url.to_owned())
        })
    }

    /// The resident memory. Only Linux has this file.
    pub(crate) fn megabytes(&self) -> u64 {
        self.memory("VmRSS:")
    }

    /// The most that has been resident.
    pub(crate) fn peak_megabytes(&self) -> u64 {
        self.memory("VmHWM:")
    }

    fn memory(&self, label: &str) -> u64 {
        let status = fs::read_to_string(format!("/proc/{}/status", self.child.id())).unwrap();
        let (_, rest) = status.split_once(label).unwrap();
        let kibibytes: u64 = rest.split_whitespace().next().unwrap().parse().unwrap();
        kibibytes * 1024 / 1_000_000
    }

    /// Sends SIGTERM.
    pub(crate) fn terminate(&self) {
        self.signal("TERM");
    }

    pub(crate) fn signal(&self, name: &str) {
        let script = format!("kill -{name} {}", self.child.id());
        let sent = Command::new("sh").args(["-c", &script]).status();
        assert!(sent.unwrap().success());
    }

    #[track_caller]
    pub(crate) fn finish(mut self) -> Finished {
        let Some(status) = poll(|| self.child.try_wait().unwrap()) else {
            panic!("the process does not end:\n{}", self.log());
        };
        Finished {
            status,
            stdout: self.read("out"),
            stderr: self.log(),
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

pub(crate) struct Finished {
    status: ExitStatus,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Finished {
    #[track_caller]
    pub(crate) fn assert_code(self, code: i32) -> Self {
        assert_eq!(self.status.code(), Some(code), "{}", self.stderr);
        self
    }

    #[track_caller]
    pub(crate) fn assert_failure(self) -> Self {
        assert!(!self.status.success(), "{}", self.stderr);
        self
    }

    #[track_caller]
    pub(crate) fn json(&self) -> Value {
        let json = serde_json::from_str(&self.stdout);
        json.unwrap_or_else(|_| panic!("not JSON: {}\n{}", self.stdout, self.stderr))
    }
}
