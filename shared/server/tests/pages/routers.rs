//! A service that is an axum app, with a router, state and middleware of its own.

use std::process::Command;

use leptos_inlay_protocol::service::Program;
use serde_json::json;

use crate::harness::{
    Answer, Built, Configure, Fetch, KEY, Ordinary, Process, assert_line, binary, slots_page,
};

/// Each page under `/layouts` has the app as its primary remote.
fn start(settings: &[(&str, &str)]) -> Ordinary {
    let described = Process::run(Command::new(binary("ordinary-app")).arg("--describe"));
    let program: Program = serde_json::from_value(described.json()).unwrap();
    let mut release = Built::of("services", "ordinary");
    release.0.manifest.service = Some(program.build);
    release.0.manifest.description.has_router = program.described.has_router;
    let service = Command::new(binary("ordinary-app")).with("SERVICE_KEY", KEY);
    let ordinary = Ordinary::of(release, Some(service), settings);
    let layout = r#"
        [[layout]]
        name = "all"
        route = "/layouts/{*rest}"
        areas = ["main"]
        remote = [{ name = "ordinary", area = "main", role = "primary", props = { case = "given" } }]
    "#;
    let mut apply = Command::new(binary("cargo-inlay"));
    apply.args(["apply", "--registry", &ordinary.site.registry]);
    Process::run(apply.arg(ordinary.site.write("all.toml", layout))).assert_code(0);
    ordinary
}

fn given(page: &Answer) -> String {
    page.between("<output>", "</output>")
        .unwrap()
        .replace('\\', "")
}

#[test]
fn a_render_and_a_call_have_the_apps_state_and_pass_its_middleware() {
    let Ordinary { shell, api, .. } = &start(&[]);
    let page = shell
        .request("/layouts/open")
        .header("user-agent", "Ada")
        .fetch();
    assert_line(
        &given(&page),
        "Some(7) Some('c') Some(\"/layouts/open for Ada\")",
    );
    let call = shell
        .post(&format!("{api}/given"))
        .header("user-agent", "Ada")
        .fetch();
    assert_eq!(
        call.json(),
        "Some(7) Some('c') Some(\"/api/given for Ada\")"
    );
    for answer in [page, call] {
        assert_eq!(answer.set_cookies(), ["note=passed; Path=/"]);
    }
}

#[test]
fn middleware_redirects_and_refuses_under_any_base_path() {
    for base in ["", "/shop"] {
        let Ordinary { shell, api, .. } = &start(&[("BASE_PATH", base)]);
        let stranger = shell.get("/layouts/members");
        assert_eq!(
            (stranger.status, stranger.header("location")),
            (303, Some(&*format!("{base}/layouts/join")))
        );
        assert_eq!(stranger.cookie(), "session.inlay=new");
        let member = shell
            .request("/layouts/members")
            .header("cookie", stranger.cookie())
            .fetch();
        assert_eq!((member.status, member.states()), (200, vec!["server"]));

        let closed = shell.get("/layouts/closed");
        assert_eq!((closed.status, closed.states()), (403, vec!["failed"]));
        let call = shell.post(&format!("{}/weigh", &api[base.len()..])).fetch();
        assert_eq!((call.status, &*call.text), (403, "closed"));
        assert!(
            !shell.process.log().contains("ERROR"),
            "{}",
            shell.process.log()
        );
    }
}

#[test]
fn its_router_is_reached_only_at_its_routes() {
    let Ordinary { shell, api, .. } = &start(&[]);
    let session = shell.sign_in("admin", "admin").fetch().cookie();
    let own = shell
        .request("/ordinary/who/is/it")
        .header("cookie", session)
        .fetch();
    assert_eq!(own.text, r#"is/it Some("local:admin")"#);
    for path in ["/internal", &api.replace("/api", "/internal")] {
        assert_eq!(shell.get(path).status, 404);
    }
    let whole = shell.get("/layouts/whole");
    assert!(whole.status == 502 && !whole.text.contains("a page of its own"));
    shell
        .process
        .wait_for_log("answers /layouts/whole with 200 OK…`inlay_routes`");
    assert_eq!(
        shell.get(&slots_page(&[("ordinary", json!({}))])).states(),
        ["server"]
    );
}

#[test]
fn without_its_key_it_says_so() {
    let keyless = Process::run(&mut Command::new(binary("ordinary-app"))).assert_code(1);
    assert_line(&keyless.stderr, "set INLAY_SERVICE_KEY");
}
