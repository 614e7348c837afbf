//! Bodies that stream, WebSockets, and what ends them.

use std::net::TcpStream;

use serde_json::json;
use tungstenite::{ClientRequestBuilder, HandshakeError, WebSocket};

use crate::harness::{
    Configure, Fetch, Host, Ordinary, Server, Site, Wire, block_on, service, wait_until,
};

/// A stream that has sent its first line, and sends the next after `pause` milliseconds.
fn ticks(Ordinary { shell, api, .. }: &Ordinary, pause: u32, headers: &[&str]) -> Wire {
    let mut stream = Wire::open(shell, &format!("GET {api}/ticks?pause={pause}"), headers);
    stream.expect("tick");
    stream
}

/// The socket, or the status of its refusal.
fn connect(
    server: &Server,
    path: &str,
    headers: &[(&str, &str)],
) -> Result<WebSocket<TcpStream>, u16> {
    let request =
        ClientRequestBuilder::new(format!("ws://{}{path}", server.address()).parse().unwrap());
    let request = headers
        .iter()
        .fold(request, |it, (name, value)| it.with_header(*name, *value));
    match tungstenite::client(request, TcpStream::connect(server.address()).unwrap()) {
        Ok((socket, _)) => Ok(socket),
        Err(HandshakeError::Failure(tungstenite::Error::Http(refusal))) => {
            Err(refusal.status().as_u16())
        }
        Err(error) => panic!("{error}"),
    }
}

/// server_fn starts a message that is no error with a zero.
#[track_caller]
fn assert_shouts(socket: &mut WebSocket<TcpStream>) {
    socket.send(b"\0\"tea\""[..].into()).unwrap();
    assert_eq!(socket.read().unwrap().into_data(), b"\0\"TEA\""[..]);
}

#[test]
fn bodies_stream_both_ways_at_once() {
    for host in Host::BOTH {
        let Ordinary { shell, api, .. } = &Ordinary::start(host, &[]);
        let mut call = Wire::open(
            shell,
            &format!("POST {api}/echo"),
            &["transfer-encoding: chunked"],
        );
        for piece in ["first", "second"] {
            call.send_chunk(piece);
            call.expect(piece);
        }
        call.send_chunk("");
        assert!(call.ends_whole(), "{host:?}");
    }
}

#[test]
fn a_stream_lasts_while_it_is_in_use() {
    for host in Host::BOTH {
        let ordinary = Ordinary::start(
            host,
            &[("LIMITS__IDLE_MS", "3000"), ("LIMITS__CALL_MS", "3000")],
        );
        let mut busy = ticks(&ordinary, 20, &[]);
        assert!(!ticks(&ordinary, 3_600_000, &[]).ends_whole());
        ordinary
            .shell
            .process
            .wait_for_log("ended a stream…`limits.idle_ms`");
        // More than can have been sent before the other's end.
        for _ in 0..200 {
            busy.expect("tick");
        }
    }
}

#[test]
fn a_stream_gives_its_place_back_when_its_caller_leaves() {
    for host in Host::BOTH {
        let ordinary = Ordinary::start(host, &[("REMOTES__ORDINARY__LIMITS__CALLS", "1")]);
        let open = ticks(&ordinary, 3_600_000, &[]);
        assert_eq!(ordinary.shell.get("/ordinary/mirror").status, 503);
        drop(open);
        wait_until(|| ordinary.shell.get("/ordinary/mirror").status == 200);
    }
}

#[test]
fn a_stream_ends_with_its_session_its_access_and_its_release() {
    for host in Host::BOTH {
        let ordinary = Ordinary::start(host, &[]);
        let Ordinary {
            shell,
            site,
            release,
            ..
        } = &ordinary;
        let [leaving, staying] =
            ["admin", "customer"].map(|name| shell.sign_in(name, name).fetch().cookie());
        let [of_leaving, mut of_staying] =
            [&leaving, &staying].map(|it| ticks(&ordinary, 50, &[&format!("cookie: {it}")]));
        let of_stranger = ticks(&ordinary, 50, &[]);

        shell
            .post("/_inlay/sign-out")
            .header("cookie", leaving)
            .fetch();
        assert!(!of_leaving.ends_whole());
        site.set_access(json!({ "in": { "routes": [], "remotes": ["ordinary"], "roles": [] } }));
        assert!(!of_stranger.ends_whole());
        of_staying.expect("tick");

        site.publish([release.clone().version("0.1.1")]);
        let manifest = &release.0.manifest;
        block_on(
            site.open()
                .withdraw(manifest.name(), &manifest.version, false),
        )
        .unwrap();
        assert!(!of_staying.ends_whole());
        for cause in ["has signed out", "an access rule", "is withdrawn"] {
            shell
                .process
                .wait_for_log(&format!("ended a stream…{cause}"));
        }
    }
}

#[test]
fn a_service_takes_websockets_from_its_own_site_until_sign_out() {
    let Ordinary { shell, api, .. } = &Ordinary::start(Host::Service, &[]);
    let of_release = api.replace("/api", "/ordinary/shout");
    for path in ["/ordinary/shout", &of_release] {
        assert_shouts(&mut connect(shell, path, &[("origin", &shell.url)]).unwrap());
        assert_eq!(
            connect(shell, path, &[("origin", "http://other.test")]).err(),
            Some(403)
        );
    }

    let session = shell.sign_in("admin", "admin").fetch().cookie();
    let mut socket = connect(shell, &of_release, &[("cookie", &session)]).unwrap();
    assert_shouts(&mut socket);
    shell
        .post("/_inlay/sign-out")
        .header("cookie", session)
        .fetch();
    assert!(socket.read().is_err());
}

#[test]
fn a_workbench_takes_websockets_itself_and_through_a_shell() {
    let workbench = std::process::Command::new(crate::harness::binary("ordinary"))
        .on_port(0)
        .serve();
    let shell = Site::empty()
        .host()
        .with("WATCH__ORDINARY", &workbench.url)
        .serve();
    for server in [&workbench, &shell] {
        assert_shouts(&mut connect(server, "/ordinary/shout", &[]).unwrap());
    }
}

#[test]
fn an_upload_finds_the_service_that_runs_its_build() {
    let [other, own] = ["courier", "ordinary-service"].map(|program| service(program).serve());
    let site = Site::with([crate::harness::Built::of("services", "ordinary")]);
    let shell = site
        .host()
        .with_service("ordinary", &format!("{},{}", other.url, own.url))
        .serve();
    for bytes in [10, 3_000_000] {
        let call = shell.call(&shell.release("ordinary"), "weigh");
        assert_eq!(
            call.with_json(&json!({ "text": "x".repeat(bytes) }))
                .fetch()
                .json(),
            bytes
        );
    }
}
