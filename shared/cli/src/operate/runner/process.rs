//! One process of a build. It has a process group to itself and a watchdog, so that neither it nor a
//! child of its own outlives the runner.

use std::{
    collections::VecDeque,
    env,
    io::{self, BufRead, BufReader, PipeReader, Read, Write},
    net::{Ipv4Addr, SocketAddr},
    os::unix::process::CommandExt,
    path::{Path, PathBuf},
    process::{Child, Command, Stdio},
    sync::{Arc, Mutex},
    thread::{self, JoinHandle},
    time::{Duration, Instant},
};

use anyhow::{Context, Result, bail};
use leptos_inlay_protocol::Name;
use nix::{
    sys::signal::{Signal, kill, killpg},
    unistd::{Pid, getpgrp, getpid},
};
use tokio::{net::TcpSocket, time::sleep};

use super::{lock, proxy::is_healthy};

/// It has this long for its migrations, and to listen.
const START_DEADLINE: Duration = Duration::from_secs(90);
/// From SIGTERM to SIGKILL.
const STOP_DEADLINE: Duration = Duration::from_secs(5);
const TICK: Duration = Duration::from_millis(10);
/// How much of its output explains a failure.
const TAIL_LINES: usize = 20;
const TAIL_LINE_CHARACTERS: usize = 300;
/// A longer line is logged in pieces.
const MAX_LINE_BYTES: u64 = 64 << 10;

/// Dropping it kills the whole group.
pub(super) struct Process {
    pub(super) addr: SocketAddr,
    child: Child,
    group: Group,
    tail: Arc<Mutex<VecDeque<String>>>,
    reader: JoinHandle<()>,
    _port: Option<TcpSocket>,
}

/// The watchdog, which leads the group.
struct Group(Child);

impl Process {
    /// Starts an executable, and waits until it answers.
    pub(super) async fn start(executable: &Path, name: &Name, label: &str) -> Result<Self> {
        let mut process = Self::spawn(executable, name, label).context("it cannot be run")?;
        let started = Instant::now();
        while !is_healthy(process.addr).await {
            if let Some(cause) = process.ending().await {
                bail!(cause);
            }
            if started.elapsed() > START_DEADLINE {
                bail!(process.with_output(format!(
                    "it does not answer within {START_DEADLINE:?} at the address in LEPTOS_SITE_ADDR"
                )));
            }
            sleep(TICK).await;
        }
        Ok(process)
    }

    fn spawn(executable: &Path, name: &Name, label: &str) -> io::Result<Self> {
        // Linux lets the child listen beside a socket that is only bound, so no one else can take the port.
        let port = TcpSocket::new_v4()?;
        port.set_reuseaddr(true)?;
        port.bind((Ipv4Addr::LOCALHOST, 0).into())?;
        let addr = port.local_addr()?;
        let port = cfg!(target_os = "linux").then_some(port);

        let group = Group::start()?;
        let (output, input) = io::pipe()?;
        let tail = Arc::<Mutex<VecDeque<String>>>::default();
        let (label, shared) = (label.to_owned(), tail.clone());
        let reader = thread::Builder::new().spawn(move || relay(output, &label, &shared))?;
        let mut command = Command::new(executable);
        // `get_configuration` fails without it.
        if env::var_os("LEPTOS_OUTPUT_NAME").is_none() {
            command.env("LEPTOS_OUTPUT_NAME", &**name);
        }
        let child = command
            .env("LEPTOS_SITE_ADDR", addr.to_string())
            .stdin(Stdio::null())
            .stdout(input.try_clone()?)
            .stderr(input)
            .process_group(pid_of(&group.0).as_raw())
            .spawn()?;
        Ok(Self {
            addr,
            child,
            group,
            tail,
            reader,
            _port: port,
        })
    }

    pub(super) fn id(&self) -> u32 {
        self.child.id()
    }

    /// How it has ended, if it has, with the end of its output.
    pub(super) async fn ending(&mut self) -> Option<String> {
        let status = self.child.try_wait().ok()??;
        // Its own children hold the pipe open.
        self.group.kill();
        let ended = Instant::now();
        while !self.reader.is_finished() && ended.elapsed() < Duration::from_secs(1) {
            sleep(TICK).await;
        }
        Some(self.with_output(format!("it ended with {status}")))
    }

    pub(super) async fn stop(mut self) {
        let _ = kill(pid_of(&self.child), Signal::SIGTERM);
        let asked = Instant::now();
        while self.ending().await.is_none() && asked.elapsed() < STOP_DEADLINE {
            sleep(TICK).await;
        }
    }

    fn with_output(&self, cause: String) -> String {
        let tail = lock(&self.tail);
        tail.iter()
            .fold(cause, |text, line| format!("{text}\n  {line}"))
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // It may have left the group.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

impl Group {
    fn start() -> io::Result<Self> {
        // Linux has this one even after the command has been upgraded.
        let own = Some(PathBuf::from("/proc/self/exe")).filter(|it| it.exists());
        Command::new(own.map_or_else(env::current_exe, Ok)?)
            .arg0("cargo-inlay")
            .arg("watchdog")
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .process_group(0)
            .spawn()
            .map(Self)
    }

    /// The leader is reaped only on drop, so until then no other group can have its id.
    fn kill(&self) {
        let _ = killpg(pid_of(&self.0), Signal::SIGKILL);
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        self.kill();
        let _ = self.0.wait();
    }
}

/// Kills the group that this process leads, once the runner that holds its input open has ended.
pub(crate) fn watchdog() {
    input_ends();
    if getpgrp() == getpid() {
        let _ = killpg(getpid(), Signal::SIGKILL);
    }
}

/// Blocks until the standard input closes.
pub(crate) fn input_ends() {
    let _ = io::copy(&mut io::stdin(), &mut io::sink());
}

fn pid_of(child: &Child) -> Pid {
    Pid::from_raw(child.id().cast_signed())
}

fn relay(output: PipeReader, label: &str, tail: &Mutex<VecDeque<String>>) {
    let (mut output, mut bytes) = (BufReader::new(output), Vec::new());
    while let Ok(1..) = (&mut output)
        .take(MAX_LINE_BYTES)
        .read_until(b'\n', &mut bytes)
    {
        let line = String::from_utf8_lossy(bytes.trim_ascii_end()).into_owned();
        bytes.clear();
        log(label, &line);
        let mut tail = lock(tail);
        if tail.len() == TAIL_LINES {
            tail.pop_front();
        }
        tail.push_back(line.chars().take(TAIL_LINE_CHARACTERS).collect());
    }
}

/// Writes a line of the runner's log. It is no fault if no one reads that.
pub(super) fn log(label: &str, line: &str) {
    let _ = io::stderr().write_all(format!("[{label}] {line}\n").as_bytes());
}
