//! A request to a shell's registry that no command has made gains nothing.

use leptos_inlay_protocol::fingerprint;
use reqwest::Method;
use serde_json::json;

use crate::{
    harness::{Built, Site, assert_includes, assert_line},
    member::Member,
    teams::{page, release, rule, serving_the_registry},
};

#[test]
fn a_request_that_no_command_has_made_gains_nothing() {
    let site = Site::with([Built::faulty("0.1.0", "sound"), release("stock", "0.1.0")]);
    site.apply(&(page("home", "/payroll") + &rule("admins", "routes = ['/payroll']")));
    let shell = serving_the_registry(&site);
    let stock = Member::with_token(&site, &shell, "stock");
    let before = site.run("list");

    let server = Built::faulty("0.1.0", "sound")
        .0
        .manifest
        .files
        .server
        .unwrap()
        .name;
    let named = |folder: &str, body: &str| {
        format!(
            "objects/remotes/{folder}/{}.json",
            fingerprint(body.as_bytes())
        )
    };
    for (method, path, body, status) in [
        (
            Method::GET,
            format!("objects/remotes/stock/server/{server}"),
            "",
            200,
        ),
        (
            Method::GET,
            format!("objects/remotes/faulty/server/{server}"),
            "",
            403,
        ),
        (
            Method::GET,
            format!("objects/remotes/faulty/releases/..%2Fserver%2F{server}"),
            "",
            422,
        ),
        (Method::GET, "folders/remotes".to_owned(), "", 403),
        (
            Method::PUT,
            "objects/revisions/0000000099.json".to_owned(),
            "{}",
            403,
        ),
        (
            Method::PUT,
            "objects/shells/fixture-host.json".to_owned(),
            "{}",
            403,
        ),
        (
            Method::PUT,
            "objects/remotes/stock/versions/0.1.0".to_owned(),
            "x",
            422,
        ),
        (
            Method::PUT,
            format!("objects/remotes/stock/server/{server}"),
            "other",
            422,
        ),
        (Method::PUT, named("faulty/assets", "x"), "x", 403),
        (Method::PUT, named("stock/assets", "x") + ".br", "x", 422),
        (
            Method::PUT,
            named("stock/releases", r#"{"format":9}"#),
            r#"{"format":9}"#,
            422,
        ),
        (
            Method::DELETE,
            format!("objects/remotes/stock/server/{server}"),
            "",
            403,
        ),
        (Method::POST, "changes".to_owned(), "[", 422),
    ] {
        let answer = stock.send(method, &path, body);
        assert_eq!(answer.status, status, "{path}: {:.200}", answer.text);
    }
    assert_eq!(shell.get("/_inlay/registry/objects/newest").status, 401);

    let mut understated = release("stock", "0.2.0").0;
    understated.manifest.files.script.size = 1;
    let json = String::from_utf8(understated.manifest_json()).unwrap();
    let answer = stock.send(Method::PUT, &named("stock/releases", &json), json.clone());
    assert_line(&answer.text, "does not fit the files of `stock`");
    let link = |at| {
        format!(
            "[[layout]]\nname = 'l{at}'\nareas = ['main']\nparent = {{ layout = 'l{}', area = 'main' }}\n",
            at + 1
        )
    };
    let chain = String::from_iter((0..40).map(link)) + &page("l40", "/stock");
    assert_line(
        &stock.run_to(1, stock.applying(&chain)).stderr,
        "32 parents or more",
    );

    let theirs = before["remotes"]["faulty"]["live"].clone();
    let orphan = json!({
        "route": "/stock", "parent": { "layout": "gone", "area": "main" }, "title": null,
        "areas": [], "sheets": [], "scripts": [],
    });
    for (pointer, value, status) in [
        ("/access", json!({}), 403),
        ("/access/admins/roles", json!([]), 403),
        ("/layouts/home/route", json!("/stock"), 403),
        ("/teams/stock/remotes", json!(["*"]), 403),
        ("/remotes/faulty/before", json!(1), 403),
        ("/remotes/stock/live", theirs, 403),
        ("/remotes/stock/live/0/version", json!("5.0.0"), 403),
        ("/remotes/stock/live", json!([]), 422),
        ("/layouts/home", orphan, 422),
        ("/number", json!(1), 409),
    ] {
        let answer = stock.propose(|it| *it.pointer_mut(pointer).unwrap() = value);
        assert_eq!(answer.status, status, "{pointer}: {}", answer.text);
    }
    assert_eq!(site.run("list")["revision"], before["revision"]);

    let made = stock.propose(|it| {
        it["remotes"]["stock"]["before"] = json!(1);
        (it["pruned"], it["dictionary"]) = (json!(true), json!("mine.dict"));
    });
    assert_includes(
        &made.json(),
        json!({ "team": "stock", "claimed_author": "the operator" }),
    );
    assert!(!made.text.contains("pruned") && !made.text.contains("mine.dict"));

    let upload = |number: u8| {
        let body = vec![number; 6 << 20];
        let key = format!("objects/remotes/stock/assets/{}.png", fingerprint(&body));
        stock.send(Method::PUT, &key, body).status
    };
    assert_eq!([1, 2, 3, 4].map(upload), [204, 204, 204, 429]);
    stock.run("rollback stock --to 0.1.0");
}
