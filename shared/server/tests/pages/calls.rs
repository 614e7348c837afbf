//! A call is HTTP: it has its caller's headers, a large body, and limits of its own.

use std::thread;

use axum::body::{Body, to_bytes};
use serde_json::json;

use crate::harness::{
    Built, Fetch, Host, Mock, Ordinary, SlowUpstream, Wire, assert_line, client, service,
    slots_page, wait_until, with_query,
};

const UPSTREAM: &str = "REMOTES__ORDINARY__UPSTREAMS__API";

fn text_of(megabytes: usize) -> serde_json::Value {
    json!({ "text": "x".repeat(megabytes * 1_000_000) })
}

#[track_caller]
fn assert_renders(Ordinary { shell, .. }: &Ordinary) {
    let page = shell.get(&slots_page(&[("ordinary", json!({ "case": "facts" }))]));
    assert_eq!(page.states(), ["server"]);
}

#[test]
fn a_body_may_be_25_mb_unless_the_operator_says_otherwise() {
    for host in Host::BOTH {
        let Ordinary { shell, api, .. } = &Ordinary::start(host, &[]);
        let weigh = |megabytes| {
            shell
                .post(&format!("{api}/weigh"))
                .with_json(&text_of(megabytes))
                .fetch()
        };
        assert_eq!(weigh(25).text, "25000000", "{host:?}");
        let refused = weigh(27);
        assert_eq!(refused.status, 413);
        assert_line(&refused.text, "limit of 25 MiB…`limits.call_mb`");

        let Ordinary { shell, api, .. } =
            &Ordinary::start(host, &[("REMOTES__ORDINARY__LIMITS__CALL_MB", "1")]);
        let mut unannounced = Wire::open(
            shell,
            &format!("POST {api}/count"),
            &["transfer-encoding: chunked"],
        );
        unannounced.send_chunk(&"x".repeat(1 << 20));
        unannounced.send_chunk("x");
        unannounced.expect("HTTP/1.1 413");
        unannounced.expect("limit of 1 MiB");
    }
}

#[test]
fn the_sandbox_can_pass_an_upload_on() {
    let upstream =
        Mock::start(async |body: Body| to_bytes(body, usize::MAX).await.unwrap().len().to_string());
    let Ordinary { shell, api, .. } = &Ordinary::start(Host::Sandbox, &[(UPSTREAM, &upstream.url)]);
    let answer = shell
        .post(&format!("{api}/forward"))
        .with_json(&text_of(20))
        .fetch();
    assert_eq!(answer.text, r#""20000000""#);
}

#[test]
fn ordinary_headers_arrive_and_credentials_do_not() {
    for host in Host::BOTH {
        let Ordinary { shell, .. } = &Ordinary::start(host, &[]);
        let session = shell.sign_in("admin", "admin").fetch().cookie();
        let request = shell.request("/ordinary/mirror").header("x-signature", "s");
        let request = request.header(
            "cookie",
            format!("{session}; note=1; session=theirs; session.inlay=own"),
        );
        let forged = [
            "authorization",
            "x-inlay-user",
            "inlay-message",
            "inlay-build",
        ];
        let seen = forged
            .iter()
            .fold(request, |it, name| it.header(*name, "forged"))
            .fetch()
            .text;
        for line in [
            "x-signature: s\n",
            "cookie: note=1; session=own\n",
            "x-forwarded-for: 127.0.0.1\n",
        ] {
            assert!(seen.contains(line), "{line:?} in {seen}");
        }
        assert!(
            !seen.contains("forged") && !seen.contains("inlay") && !seen.contains("Bearer"),
            "{seen}"
        );
        shell
            .process
            .wait_for_log("`Authorization` is withheld…`pass_authorization`");

        let Ordinary { shell, .. } =
            &Ordinary::start(host, &[("REMOTES__ORDINARY__PASS_AUTHORIZATION", "true")]);
        let seen = shell
            .request("/ordinary/mirror")
            .bearer_auth("theirs")
            .fetch();
        assert_line(&seen.text, "authorization: Bearer theirs");
        assert_eq!(seen.header("cache-control"), Some("private, max-age=60"));
    }
}

#[test]
fn a_response_has_its_own_headers_and_none_that_act_on_the_site() {
    for host in Host::BOTH {
        let Ordinary { shell, .. } = &Ordinary::start(host, &[]);
        let set = "x-total: 3\nclear-site-data: \"cookies\"\nx-accel-redirect: /admin\nset-cookie: inlay-session=1";
        let answer = shell.get(&with_query("/ordinary/mirror", &[("set", set)]));
        let names = [
            "x-total",
            "clear-site-data",
            "x-accel-redirect",
            "set-cookie",
        ];
        assert_eq!(
            names.map(|name| answer.header(name)),
            [Some("3"), None, None, None]
        );
        shell.process.wait_for_log("`clear-site-data` is dropped");
    }
}

#[test]
fn slow_calls_cost_no_page() {
    for host in Host::BOTH {
        let upstream = SlowUpstream::start();
        let limits = [
            ("REMOTES__ORDINARY__LIMITS__CALL_MS", "50"),
            (UPSTREAM, upstream.url()),
        ];
        let ordinary = Ordinary::start(host, &limits);
        for _ in 0..10 {
            let late = ordinary
                .shell
                .post(&format!("{}/twice", ordinary.api))
                .fetch();
            assert_eq!(late.status, 504);
            assert_line(&late.text, "within 50ms…`limits.call_ms`");
        }
        assert_renders(&ordinary);
    }
}

#[test]
fn calls_at_their_limit_leave_room_for_pages() {
    for host in Host::BOTH {
        let upstream = SlowUpstream::start();
        let limits = [
            ("LIMITS__REQUESTS", "2"),
            ("LIMITS__RENDERS", "1"),
            ("LIMITS__CALLS", "8"),
            (UPSTREAM, upstream.url()),
        ];
        let ordinary = Ordinary::start(host, &limits);
        let call = || ordinary.shell.post(&format!("{}/twice", ordinary.api));
        let waiting = Vec::from_iter((1..=4).map(|count| {
            let call = call().fetch_in_background();
            wait_until(|| upstream.requests() == count);
            call
        }));
        let refused = call().fetch();
        assert_eq!(refused.status, 503);
        assert_line(&refused.text, "`limits.calls`");
        assert_renders(&ordinary);
        upstream.answer();
        assert!(
            waiting
                .into_iter()
                .all(|call| call.join().unwrap().status == 200)
        );
    }
}

#[test]
fn a_call_runs_to_its_end_when_its_caller_leaves_and_the_shell_stops() {
    for host in Host::BOTH {
        let upstream = SlowUpstream::start();
        let Ordinary { shell, api, .. } = &Ordinary::start(host, &[(UPSTREAM, upstream.url())]);
        let caller = Wire::open(shell, &format!("POST {api}/twice"), &["content-length: 0"]);
        wait_until(|| upstream.requests() == 1);
        drop(caller);
        shell.process.terminate();
        wait_until(|| client().get(&shell.url).try_fetch().is_err());
        upstream.answer();
        wait_until(|| upstream.requests() == 2);
    }
}

/// Such a service takes one whole message, and such a shell sends one.
#[test]
fn a_release_that_does_not_stream_is_called_as_before() {
    let hosts = [
        ("ordinary", None),
        ("services", Some(service("ordinary-service"))),
    ];
    for (fixture, service) in hosts {
        let mut release = Built::of(fixture, "ordinary");
        release.0.manifest.description.streams = false;
        let Ordinary { shell, api, .. } = &Ordinary::of(release, service, &[]);
        let path = format!("{api}/weigh");
        let weigh = |megabytes| shell.post(&path).with_json(&text_of(megabytes)).fetch();
        assert_eq!(weigh(1).text, "1000000");
        assert_line(
            &weigh(2).text,
            "limit of 1 MiB: build this remote with a newer Inlay",
        );
    }
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "it sends 2 GB"]
fn a_hundred_uploads_to_a_service_add_under_100_mb() {
    let Ordinary { shell, api, .. } = &Ordinary::start(Host::Service, &[]);
    let photo = "x".repeat(20_000_000);
    let before = shell.process.megabytes();
    thread::scope(|uploads| {
        for _ in 0..100 {
            uploads.spawn(|| {
                let mut upload = Wire::open(
                    shell,
                    &format!("POST {api}/count"),
                    &["content-length: 20000000"],
                );
                upload.send(&photo);
                upload.expect("\r\n\r\n20000000");
            });
        }
    });
    let added = shell.process.peak_megabytes() - before;
    println!("they added {added} MB");
    assert!(added < 100, "{added} MB");
}
