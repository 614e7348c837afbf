//! Real proxies, each configured from the manual's sample, in front of the shell and another back end.

mod programs;
mod spelling;

use std::{
    collections::BTreeSet,
    fs,
    io::{Read, Write},
    net::{Ipv4Addr, TcpStream},
    process::Command,
};

use serde_json::json;

use self::{programs::Proxy, spelling::Speller};
use crate::harness::{
    Built, Configure, Fetch, Mock, Process, Server, Site, assert_line, client_builder, free_port,
    sample,
};

const GUARDED: [&str; 3] = ["/reports/pay", "/reports/staff/list", "/reports/2027/bonus"];
const CONTENT: &str = "for admins only";

fn guard_reports(site: &Site) {
    let routes = [
        "/reports/pay",
        "/reports/staff/{*rest}",
        "/reports/{year}/bonus",
    ];
    site.set_access(json!({ "reports": { "routes": routes, "remotes": [], "roles": ["admin"] } }));
}

/// A shell with the manual's settings, over plain HTTP.
fn start_shell(site: &Site) -> Server {
    guard_reports(site);
    let settings = sample("access.md", "Other back ends").replace("https:", "http:");
    let file = site.write("inlay.toml", &settings);
    let host = site.host_with_sign_in().with("CONFIG", file);
    host.with("LIMITS__DEADLINE_MS", "20000").serve()
}

fn check_slices_and_addresses(proxy: Proxy) {
    let site = Site::with([Built::courier("0.1.0")]);
    let shell = start_shell(&site);
    let reports = Mock::start("A report");
    let config = proxy.sample(&shell.url);
    let front = proxy.start(&site, &config.replace("http://reports", &reports.url));

    let slices = Vec::from_iter((0..15).map(|at| format!("inlay.s{at}={}", "x".repeat(4000))));
    let call = front.call(&front.release("courier"), "send");
    let call = call.with_form(&[("text", &"x".repeat(3900))]);
    let saved = call.header("cookie", slices.join("; ")).fetch();
    assert_eq!(saved.status, 200, "{proxy:?}");
    assert!(saved.cookie().len() > 3900, "{proxy:?}");

    // Attempts are counted by the visitor's own address, whichever the visitor claims.
    let [guesser, neighbour] = [2, 3].map(|host| {
        let address = Ipv4Addr::new(127, 0, 0, host);
        let builder = client_builder().local_address(Some(address.into()));
        builder.build().unwrap()
    });
    let attempt = |client: &reqwest::Client, password, claimed: u8| {
        let request = client.post(format!("{}/_inlay/sign-in", front.url));
        let request = request.with_form(&[("name", "admin"), ("password", password)]);
        let request = request.header("x-forwarded-for", format!("192.0.2.{claimed}"));
        request.fetch().header("location").unwrap().to_owned()
    };
    for claimed in 0..10 {
        assert_line(&attempt(&guesser, "guess", claimed), "problem=credentials");
    }
    assert_line(&attempt(&guesser, "admin", 10), "problem=attempts");
    assert_eq!(attempt(&neighbour, "admin", 0), "/");
    let log = shell.process.log();
    assert!(!log.contains("trusted_proxies"), "{log}");
}

/// Sends `target` exactly as it is written, which an HTTP client would tidy first.
fn get_verbatim(server: &Server, target: &str, headers: &str) -> String {
    let address = server.url.replace("http://", "");
    let mut socket = TcpStream::connect(&address).unwrap();
    let head = format!("GET {target} HTTP/1.1\r\nHost: {address}\r\nConnection: close\r\n");
    let request = format!("{head}{headers}\r\n");
    socket.write_all(request.as_bytes()).unwrap();
    let mut answer = Vec::new();
    // A server may reset the connection of a request that it cannot parse.
    let _ = socket.read_to_end(&mut answer);
    String::from_utf8_lossy(&answer).into_owned()
}

fn check_spellings(proxy: Proxy, count: usize) {
    let site = Site::empty();
    site.write("files/reports/open", "for anyone");
    for path in GUARDED {
        site.write(&format!("files{path}"), CONTENT);
    }
    let folder = site.path("files").display().to_string();
    let shell = start_shell(&site);
    let back_ends = [Proxy::Nginx, Proxy::Caddy]
        .map(|program| program.start(&site, &program.serving_files(&folder).unwrap().1));

    let sample = proxy.sample(&shell.url);
    let passing_on = back_ends.iter();
    let passing_on = passing_on.map(|back_end| sample.replace("http://reports", &back_end.url));
    let serving_itself = proxy.serving_files(&folder).map(|(line, replacement)| {
        assert_line(&sample, line);
        sample.replace(line, &replacement)
    });
    for config in passing_on.chain(serving_itself) {
        let front = proxy.start(&site, &config);
        assert_eq!(front.get("/reports/open").text, "for anyone");
        let session = front.sign_in("admin", "admin").fetch().cookie();
        let as_admin = format!("Cookie: {session}\r\n");
        let forged = "X-Forwarded-Uri: /\r\nX-Original-Uri: /\r\n";

        let mut speller = Speller(fastrand::Rng::with_seed(count as u64));
        let mut working = BTreeSet::new();
        for headers in ["", forged].into_iter().cycle().take(count) {
            let path = speller.pick(&GUARDED);
            let target = speller.spell(path);
            let has_content = |headers| get_verbatim(&front, &target, headers).contains(CONTENT);
            assert!(!has_content(headers), "{target} leaks through:\n{config}");
            if has_content(&as_admin) {
                working.insert(target);
            }
        }
        // Otherwise the spellings would lead nowhere, and prove nothing.
        assert!(working.len() > count / 50, "{working:?}");
    }
}

#[test]
fn a_proxy_passes_large_slices_and_each_visitors_own_address() {
    for proxy in [Proxy::Nginx, Proxy::Caddy] {
        check_slices_and_addresses(proxy);
    }
}

#[test]
#[ignore = "needs Traefik: `cargo xtask test --full` runs it"]
fn traefik_passes_large_slices_and_each_visitors_own_address() {
    check_slices_and_addresses(Proxy::Traefik);
}

#[test]
fn an_anonymous_visitor_gets_no_guarded_file_by_any_of_300_spellings() {
    for proxy in [Proxy::Nginx, Proxy::Caddy] {
        check_spellings(proxy, 300);
    }
}

#[test]
#[ignore = "slow: `cargo xtask test --full` runs it"]
fn an_anonymous_visitor_gets_no_guarded_file_by_any_of_4000_spellings() {
    for proxy in [Proxy::Nginx, Proxy::Caddy, Proxy::Traefik] {
        check_spellings(proxy, 4000);
    }
}

#[test]
fn behind_nginx_with_tls_the_cookies_are_secure() {
    let site = Site::empty();
    let arguments = "req -x509 -newkey ed25519 -nodes -keyout key.pem -out certificate.pem \
        -subj /CN=test -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE";
    let mut openssl = Command::new("openssl");
    Process::run(
        openssl
            .args(arguments.split(' '))
            .current_dir(site.path("")),
    )
    .assert_code(0);
    let shell = start_shell(&site);
    let port = free_port();
    let tls = format!(
        "listen 127.0.0.1:{port} ssl; ssl_certificate {}; ssl_certificate_key {};",
        site.path("certificate.pem").display(),
        site.path("key.pem").display(),
    );
    let sample = Proxy::Nginx.sample(&shell.url);
    let _nginx = Proxy::Nginx.start(
        &site,
        &(tls + &sample.replace("http://reports", &shell.url)),
    );

    let pem = fs::read(site.path("certificate.pem")).unwrap();
    let certificate = reqwest::Certificate::from_pem(&pem).unwrap();
    let client = client_builder().tls_certs_only([certificate]).build();
    let url = format!("https://127.0.0.1:{port}/_inlay/sign-in");
    let form = [("name", "admin"), ("password", "admin")];
    let answer = client.unwrap().post(url).with_form(&form).fetch();
    let cookies = answer.set_cookies().into_iter().map(|line| {
        let cookie = cookie::Cookie::parse(line).unwrap();
        (cookie.name_raw().unwrap(), cookie.secure())
    });
    assert_eq!(
        Vec::from_iter(cookies),
        [("inlay-session", Some(true)), ("inlay-device", Some(true))]
    );
}

#[test]
fn a_shell_that_is_not_told_of_its_proxy_says_so() {
    let site = Site::empty();
    guard_reports(&site);
    let shell = site.host_with_sign_in().serve();
    let attempt = shell.sign_in("admin", "guess");
    attempt.header("x-forwarded-for", "192.0.2.1").fetch();
    let warning = "does not fit `sign_in.trusted_proxies`";
    shell.process.wait_for_log(warning);
}
