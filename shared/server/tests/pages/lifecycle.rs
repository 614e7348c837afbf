//! The shell as a process: how it starts, how long it waits for a client, and how it stops.

use std::{
    fs::File,
    io::{ErrorKind, Read, Write},
    net::TcpStream,
    process::Command,
    sync::mpsc,
    time::Duration,
};

use serde_json::json;

use crate::harness::{
    Built, Configure, Fetch, Process, S3, Server, Site, SlowUpstream, free_port, service,
    slots_page, wait_until,
};

/// The head of a request, without its last line.
const HEAD: &str = "GET /_inlay/health HTTP/1.1\r\nHost: test\r\n";

/// `None` if the port is closed.
fn probe(shell: &Server, name: &str) -> Option<u16> {
    let answer = shell.request(&format!("/_inlay/{name}")).try_fetch();
    Some(answer.ok()?.status)
}

/// Sends `start`, and then `drip` again and again. Gives what the server sent before it closed.
fn until_closed(server: &Server, start: &str, drip: &str) -> String {
    let mut socket = TcpStream::connect(server.url.replace("http://", "")).unwrap();
    let pause = Duration::from_millis(100);
    socket.set_read_timeout(Some(pause)).unwrap();
    socket.write_all(start.as_bytes()).unwrap();
    let mut answer = Vec::new();
    wait_until(|| match socket.read_to_end(&mut answer) {
        Err(error) if error.kind() == ErrorKind::WouldBlock => {
            // If the server has just closed, the next read says so.
            let _ = socket.write_all(drip.as_bytes());
            false
        }
        _ => true,
    });
    String::from_utf8(answer).unwrap()
}

#[test]
fn a_head_that_does_not_come_in_time_ends_its_connection_and_a_slow_answer_does_not() {
    let upstream = SlowUpstream::start();
    let site = Site::with([Built::courier("0.1.0")]);
    let host = site.host().with("LIMITS__HEAD_MS", "1000");
    let shell = host.with_upstream(upstream.url()).serve();
    let slow = shell.call_upstream().fetch_in_background();
    wait_until(|| upstream.requests() == 1);

    for (start, drip, answers) in [
        (String::new(), "", 0),
        ("PRI * HTTP".to_owned(), "", 0),
        (format!("{HEAD}X-Slow: "), "a", 0),
        (format!("{HEAD}\r\n"), "", 1),
        (format!("{HEAD}\r\n{HEAD}X-Slow: "), "a", 1),
    ] {
        let sent = until_closed(&shell, &start, drip);
        assert_eq!(sent.matches("200 OK").count(), answers, "{start:?}");
    }
    upstream.answer();
    let answer = slow.join().unwrap();
    assert_eq!(answer.json(), json!([200, SlowUpstream::ANSWER]));
}

#[test]
#[ignore = "slow: `cargo xtask test --full` runs it"]
fn a_service_has_a_time_limit_on_a_head_too() {
    let service = service("courier").serve();
    assert_eq!(until_closed(&service, &format!("{HEAD}X-Slow: "), "a"), "");
}

/// Starts a shell whose registry does not answer until the sender is dropped.
fn start_slowly(s3: &S3, host: Command) -> (Server, mpsc::Sender<()>) {
    let (hold, released) = mpsc::channel();
    s3.network.fail(move |_, _| {
        let _ = released.recv();
        None
    });
    let port = free_port();
    let mut shell = Server::start_on(port, &mut host.on_port(port));
    let is_asked = || !s3.network.heard().is_empty();
    shell.process.wait_for(|_| is_asked().then_some(()));
    (shell, hold)
}

#[test]
fn a_shell_that_is_starting_is_healthy_and_not_ready() {
    let s3 = S3::start();
    let site = s3.relayed("");
    let (mut shell, hold) = start_slowly(&s3, site.host().with("LIMITS__HEAD_MS", "1000"));
    let probes = |shell: &Server| ["health", "ready"].map(|name| probe(shell, name));
    assert_eq!(until_closed(&shell, HEAD, ""), "");
    assert_eq!(probes(&shell), [Some(200), Some(503)]);

    drop(hold);
    shell.process.printed_url();
    assert_eq!(probes(&shell), [Some(200), Some(200)]);
}

#[test]
fn a_development_shell_that_is_starting_makes_live_reload_wait() {
    let s3 = S3::start();
    let site = s3.relayed("");
    let (shell, hold) = start_slowly(&s3, site.host().with("DEV", "true"));
    let mut early = TcpStream::connect(shell.url.replace("http://", "")).unwrap();
    let request = "GET /_inlay/stamp HTTP/1.1\r\nHost: test\r\n\r\n";
    early.write_all(request.as_bytes()).unwrap();

    drop(hold);
    let mut status_line = [0; 12];
    early.read_exact(&mut status_line).unwrap();
    assert_eq!(str::from_utf8(&status_line), Ok("HTTP/1.1 200"));
}

/// An exit code shows that the signal was caught, as a container's first process must.
#[test]
fn a_signal_stops_a_shell_that_is_starting_even_if_its_only_worker_is_blocked() {
    let site = Site::with([Built::courier("0.1.0")]);
    let pipe = site.path("hung");
    assert!(
        Command::new("mkfifo")
            .arg(&pipe)
            .status()
            .unwrap()
            .success()
    );
    for setting in ["CONFIG", "THEME"] {
        for (signal, code) in [("TERM", 0), ("INT", 130)] {
            let mut host = site.host().with(setting, &pipe);
            let shell = Process::start(host.env("TOKIO_WORKER_THREADS", "1"));
            // This returns once the shell reads the pipe, which it then does for ever.
            let _writer = File::options().write(true).open(&pipe).unwrap();
            shell.signal(signal);
            shell.finish().assert_code(code);
        }
    }
}

#[test]
fn sigint_ends_a_shell_at_once_and_so_does_sigterm_in_development() {
    let site = Site::with([Built::courier("0.1.0")]);
    for (is_development, signal, code) in [("false", "INT", 130), ("true", "TERM", 0)] {
        let host = site.host().with("STOP_DELAY_MS", "3600000");
        let shell = host.with("DEV", is_development).serve();
        shell.process.signal(signal);
        shell.process.finish().assert_code(code);
    }
}

#[test]
fn a_service_catches_both_signals() {
    for (signal, code) in [("TERM", 0), ("INT", 130)] {
        let service = service("courier").serve();
        service.process.signal(signal);
        service.process.finish().assert_code(code);
    }
}

#[test]
fn sigterm_lets_an_open_request_finish_and_then_ends_the_process() {
    let upstream = SlowUpstream::start();
    let site = Site::with([Built::courier("0.1.0")]);
    let shell = site.host().with_upstream(upstream.url()).serve();
    let open = shell.call_upstream().fetch_in_background();
    wait_until(|| upstream.requests() == 1);

    shell.process.terminate();
    wait_until(|| probe(&shell, "health").is_none());
    upstream.answer();
    let answer = open.join().unwrap();
    assert_eq!(answer.json(), json!([200, SlowUpstream::ANSWER]));
    shell.process.finish().assert_code(0);
}

#[test]
fn during_its_stop_delay_a_shell_serves_and_is_not_ready() {
    let site = Site::with([Built::courier("0.1.0")]);
    let shell = site.host().with("STOP_DELAY_MS", "3600000").serve();
    assert_eq!(probe(&shell, "ready"), Some(200));
    shell.process.terminate();
    wait_until(|| probe(&shell, "ready") == Some(503));
    for name in ["health", "remotes/courier"] {
        assert_eq!(probe(&shell, name), Some(200), "{name}");
    }
}

#[test]
fn a_remote_that_waits_holds_no_thread_and_the_deadline_covers_the_wait() {
    let upstream = SlowUpstream::start();
    let site = Site::with([Built::courier("0.1.0")]);
    let mut host = site.host().with_upstream(upstream.url());
    let shell = Server::start(host.env("TOKIO_WORKER_THREADS", "1"));
    let calls = Vec::from_iter((0..40).map(|_| shell.call_upstream().fetch_in_background()));
    wait_until(|| upstream.requests() == 40);
    let page = shell.get(&slots_page(&[("courier", json!({}))]));
    assert_eq!(page.states(), ["server"]);
    upstream.answer();
    for answer in calls.into_iter().map(|call| call.join().unwrap()) {
        assert_eq!(answer.json(), json!([200, SlowUpstream::ANSWER]));
    }

    let silent = SlowUpstream::start();
    let host = site.host().with("LIMITS__DEADLINE_MS", "2000");
    let hasty = host.with_upstream(silent.url()).serve();
    let late = hasty.call_upstream().fetch();
    assert_eq!(late.status, 504);
    assert!(late.text.contains("the call within 2s"), "{}", late.text);
}
