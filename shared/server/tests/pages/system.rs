//! Under the operating system's limits, a shell works or says what to change.

use std::{
    io,
    net::TcpStream,
    process::{Child, Command},
};

use serde_json::json;

use crate::harness::{
    Built, Configure, Fetch, Process, Server, Site, SlowUpstream, assert_line, client, free_port,
    slots_page, wait_until,
};

/// The same command, after `ulimit` with each of these arguments.
fn limited(command: &Command, limits: &[&str]) -> Command {
    let limits = String::from_iter(limits.iter().map(|it| format!("ulimit {it} && ")));
    let mut bash = Command::new("bash");
    bash.args(["-c", &format!(r#"{limits} exec "$0""#)]);
    bash.arg(command.get_program());
    let variables = command.get_envs();
    bash.envs(variables.filter_map(|(name, value)| Some((name, value?))));
    bash
}

fn site() -> Site {
    Site::with([Built::courier("0.1.0")])
}

fn page() -> String {
    slots_page(&[("courier", json!({}))])
}

#[track_caller]
fn assert_renders(shell: &Server) {
    assert_eq!(shell.get(&page()).states(), ["server"]);
}

#[track_caller]
fn refusal(mut command: Command) -> String {
    Process::run(&mut command).assert_code(1).stderr
}

fn connect(shell: &Server, count: usize) -> Vec<TcpStream> {
    Vec::from_iter((0..count).map(|_| TcpStream::connect(shell.address()).unwrap()))
}

#[test]
fn a_low_soft_limit_on_open_files_is_raised() {
    let site = site();
    let host = site.host().with("LIMITS__HEAD_MS", "3600000");
    let shell = limited(&host, &["-n 3712", "-Sn 32"]).serve();
    let _idle = connect(&shell, 100);
    assert_renders(&shell);
    assert!(!shell.process.log().contains("is lowered"));
}

#[test]
fn with_a_low_hard_limit_on_open_files_it_sheds_load_before_they_run_out() {
    let upstream = SlowUpstream::start();
    let site = site();
    let host = site.host().with_upstream(upstream.url());
    assert_line(
        &refusal(limited(&host, &["-n 255"])),
        "255 files…raise `ulimit -n`",
    );

    let shell = limited(&host, &["-n 256"]).serve();
    let warning = "from 1024 to 36, and `limits.calls` from 512 to 18…raise `ulimit -n` to 3712";
    assert_line(&shell.process.log(), warning);
    let release = shell.release("courier");
    let call = || {
        shell
            .call(&release, "fetch")
            .with_form(&[("upstream", "api"), ("path", "/")])
    };
    let waiting = Vec::from_iter((0..9).map(|_| call().fetch_in_background()));
    wait_until(|| upstream.requests() == 9);
    assert_eq!(call().fetch().status, 503);
    upstream.answer();
    for call in waiting {
        assert_eq!(call.join().unwrap().status, 200);
    }
}

#[test]
fn idle_connections_give_way_before_they_take_every_file() {
    let site = site();
    let host = site.host().with("LIMITS__HEAD_MS", "3600000");
    let shell = limited(&host, &["-n 256"]).serve();
    let _idle = connect(&shell, 400);
    assert_renders(&shell);
    assert!(!shell.process.log().contains("Too many open files"));
    site.publish([Built::courier("0.1.1")]);
    shell.wait_for_live("courier", "0.1.1");
}

#[test]
#[cfg(target_os = "linux")]
fn too_little_address_space_is_refused_and_both_remedies_work() {
    let site = site();
    let error = refusal(limited(&site.host(), &["-v 16000000"]));
    assert_line(
        &error,
        "raise `ulimit -v` to 547356672, or lower `limits.renders` to 3",
    );
    assert_renders(&limited(&site.host(), &["-v 547356672"]).serve());
    let fewer = site.host().with("LIMITS__RENDERS", "3");
    assert_renders(&limited(&fewer, &["-v 16000000"]).serve());

    let error = refusal(limited(&site.host(), &["-d 100000"]));
    assert_line(&error, "cannot set up the sandbox…`ulimit -d`");
}

/// `ulimit -u` does not bind root, so here it is the threads' stacks that do not fit.
#[test]
#[cfg(target_os = "linux")]
fn too_few_threads_are_refused() {
    let site = site();
    let mut host = site.host();
    host.env("TOKIO_WORKER_THREADS", "1000");
    let error = refusal(limited(&host, &["-d 500000"]));
    assert_line(&error, "cannot start enough threads…TOKIO_WORKER_THREADS");
}

#[test]
fn a_low_limit_on_the_size_of_files_costs_only_time() {
    let site = site();
    let host = site.host().with("CACHE", site.new_folder());
    let shell = limited(&host, &["-f 20"]).serve();
    assert_renders(&shell);
    let log = shell.process.log();
    assert_line(&log, "copies its memory…raise `ulimit -f`");
    assert_line(&log, "compiled modules are not kept…File too large");
}

#[test]
fn it_serves_though_no_one_reads_its_output_or_its_log() {
    struct Running(Child);
    impl Drop for Running {
        fn drop(&mut self) {
            let _ = self.0.kill();
            let _ = self.0.wait();
        }
    }

    let site = site();
    let port = free_port();
    let broken_pipe = || io::pipe().unwrap().1;
    // The misspelt variable and the level make it write at the start, and for each request.
    let mut host = site.host().on_port(port).with("CACH", "");
    host.env("RUST_LOG", "leptos_inlay_axum=debug");
    let mut shell = Running(
        host.stdout(broken_pipe())
            .stderr(broken_pipe())
            .spawn()
            .unwrap(),
    );
    wait_until(|| {
        assert_eq!(shell.0.try_wait().unwrap(), None);
        let answer = client()
            .get(format!("http://127.0.0.1:{port}{}", page()))
            .try_fetch();
        answer.is_ok_and(|it| it.status == 200 && it.states() == ["server"])
    });
}
