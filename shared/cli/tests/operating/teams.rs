//! Two teams on one site, with access to its storage, or with only a token.

use std::{collections::BTreeSet, sync::Mutex, thread};

use leptos_inlay_protocol::fingerprint;
use reqwest::Method;
use serde_json::{Value, json};

use crate::{
    command::text,
    harness::{
        Built, Configure, Fetch, Process, S3, Server, Site, Visitors, Wire, assert_includes,
        assert_line, sample, slots_page, wait_until,
    },
    member::Member,
    replicas::QUICK,
};

const TEAMS: &str = "
    [[team]]
    name = 'payroll'
    remotes = ['faulty', 'payroll-*']
    routes = ['/payroll/{*rest}']
    [[team]]
    name = 'stock'
    remotes = ['stock', 'note']
    routes = ['/stock/{*rest}']
    daily_mb = 20";

pub(crate) fn page(name: &str, route: &str) -> String {
    format!("[[layout]]\nname = '{name}'\nroute = '{route}'\nareas = ['main']\n")
}

pub(crate) fn rule(name: &str, guarded: &str) -> String {
    format!("[[access]]\nname = '{name}'\n{guarded}\nroles = ['admin']\n")
}

/// It has no bundle, which would take seconds to compress.
pub(crate) fn release(remote: &str, version: &str) -> Built {
    let mut release = Built::faulty(version, "sound").named(remote);
    let bundle = release.0.manifest.files.wasm.take();
    release
        .0
        .blobs
        .retain(|it| Some(&it.file) != bundle.as_ref());
    release
}

pub(crate) fn serving_the_registry(site: &Site) -> Server {
    site.apply(TEAMS);
    site.host_with_sign_in()
        .with("REGISTRY_API", "true")
        .serve()
}

/// Gives payroll a release, a canary, a preview, a cookie, a page and a rule, and has stock try for each.
fn stock_can_touch_nothing_of_payrolls(site: &Site, payroll: &Member, stock: &Member) {
    let with_cookie = |mut built: Built| {
        built
            .0
            .manifest
            .description
            .uses
            .cookies
            .insert("payday".to_owned());
        built
    };
    let publish =
        |member: &Member, built, flags| format!("publish {} {flags}", member.desk.folder_of(built));
    for (version, flags) in [("1.0.0", ""), ("1.0.1", ""), ("1.0.2", "--canary 0")] {
        payroll.run(&publish(
            payroll,
            with_cookie(release("payroll-slips", version)),
            flags,
        ));
    }
    let preview = payroll.run(&publish(
        payroll,
        release("payroll-slips", "1.0.3"),
        "--preview",
    ));
    let frame = "[[layout]]\nname = 'frame'\nareas = ['main']\n";
    let pages = page("home", "/payroll") + frame + &rule("admins", "routes = ['/payroll']");
    let applied = payroll.run(payroll.applying(&pages));
    let before = site.run("list")["revision"].take();

    let (preview, applied) = (text(&preview["preview"]), &applied["revision"]);
    let mut with_file = release("stock", "9.0.0");
    let files = &mut with_file.0.manifest.files;
    files
        .public
        .insert("/payroll/rates.js".to_owned(), files.script.name.clone());
    let mut with_route = release("stock", "9.0.0");
    with_route.0.manifest.description.routes = vec!["/payroll/feed".parse().unwrap()];
    for line in [
        publish(stock, release("payroll-slips", "1.0.1"), "--force"),
        publish(stock, release("payroll-new", "1.0.0"), "--force --preview"),
        publish(stock, with_file, "--force"),
        publish(stock, with_route, "--force --preview"),
        publish(stock, with_cookie(release("stock", "9.0.0")), "--force"),
        "canary payroll-slips --percent 50".to_owned(),
        "promote payroll-slips --version 7.0.0".to_owned(),
        "rollback payroll-slips --force".to_owned(),
        "rollout payroll-slips --shell http://127.0.0.1:1".to_owned(),
        "retire payroll-slips 1".to_owned(),
        "serve payroll-slips --addr 127.0.0.1:0".to_owned(),
        "withdraw payroll-slips 1.0.0".to_owned(),
        format!("preview end {preview}"),
        format!("preview promote {preview}"),
        format!("revert {applied}"),
    ] {
        stock.assert_refused(&line, "the team `payroll`");
    }
    for toml in [
        rule("admins", "routes = ['/stock']"),
        rule("mine", "routes = ['/PAYROLL/x']"),
        rule("mine", "routes = ['/{any}/x']"),
        rule("mine", "remotes = ['payroll-slips']"),
        "remove_access = ['admins']".to_owned(),
        "remove = ['home']".to_owned(),
        page("home", "/stock"),
        page("frame", "/stock"),
        page("twin", "/payroll"),
        page("stray", "/payroll/stray"),
        page("inside", "/stock") + "parent = { layout = 'frame', area = 'main' }",
    ] {
        stock.assert_refused(stock.applying(&toml), "the team `payroll`");
    }
    for toml in [page("top", "/"), "remove_teams = ['payroll']".to_owned()] {
        stock.assert_refused(stock.applying(&toml), "the operator");
    }
    for line in ["prune", "token stock", "retire fixture-host --shell"] {
        stock.assert_refused(line, "only the operator may");
    }
    assert_eq!(site.run("list")["revision"], before);
}

#[test]
fn a_team_with_access_to_the_storage_changes_only_its_own_part() {
    let site = Site::empty();
    site.apply(TEAMS);
    let [payroll, stock] = ["payroll", "stock"].map(|it| Member::claiming(&site, it));
    stock_can_touch_nothing_of_payrolls(&site, &payroll, &stock);

    let mounting = page("shelf", "/stock") + "remote = [{ name = 'payroll-slips', area = 'main' }]";
    stock.run(stock.applying(&mounting));
    let listing = site.run("list");
    assert_eq!(listing["owners"], json!({ "payroll-slips": "payroll" }));
    assert_includes(
        &listing["history"][0],
        json!({ "team": "stock", "verified": false }),
    );
    let misspelt = Member::claiming(&site, "stok");
    misspelt.assert_refused("rollback payroll-slips", "the site has no team `stok`");

    site.write("more.toml", "[[team]]\nname = 'pay'\nremotes = ['pay*']");
    let overlap = site.run_to(1, "apply more.toml").stderr;
    assert_line(
        &overlap,
        "more.toml:2: pay* of the team `pay` overlaps payroll-*",
    );
}

fn two_teams_ship_with_only_their_tokens(site: &Site) {
    let private = serving_the_registry(site);
    let public = site.host_with_sign_in().serve();
    let [payroll, stock] = ["payroll", "stock"].map(|it| Member::with_token(site, &private, it));
    let ship = |member: &Member, remote: &str| {
        let folder = |version| member.desk.folder_of(release(remote, version));
        let live = || [&private, &public].map(|it| it.release(remote)["version"].take());
        member.run(&format!("publish {}", folder("0.1.0")));
        let path = slots_page(&[(remote, json!({ "text": "fine", "looks": [] }))]);
        let urls = [&private, &public].map(|it| format!("{}{path}", it.url));
        let visitors = Visitors::start(2, urls.into(), |page| page.states().join(","));

        let preview = member.run(&format!("publish --preview {}", folder("0.1.1")));
        let cookie = public.get(text(&preview["url"])).cookie();
        let previewed = public.request(&path).header("cookie", cookie).fetch();
        assert_eq!(previewed.version(), Some("0.1.1"));
        assert_eq!(live(), ["0.1.0"; 2]);

        let shells = format!("--shell {} --shell {}", private.url, public.url);
        member.run(&format!(
            "rollout {remote} --version 0.1.1 {QUICK} --max-slowdown 1000 {shells}"
        ));
        assert_eq!(live(), ["0.1.1"; 2]);
        member.run(&format!("preview end {}", text(&preview["preview"])));
        member.run(&format!("rollback {remote} --author mallory"));
        assert_eq!(live(), ["0.1.0"; 2]);
        assert_eq!(visitors.stop(), BTreeSet::from(["server".to_owned()]));
        member.run(&format!("withdraw {remote} 0.1.1"));
    };
    thread::scope(|threads| {
        threads.spawn(|| ship(&payroll, "faulty"));
        ship(&stock, "stock");
    });

    let listing = payroll.run("list stock");
    let author = format!("token {}", text(&listing["tokens"][0]["id"]));
    let rollback =
        json!({ "author": author, "team": "stock", "verified": true, "claimed_author": "mallory" });
    assert_includes(&listing["history"][0], rollback);
    let metrics = public
        .request("/_inlay/metrics")
        .bearer_auth(&stock.variable.1)
        .fetch()
        .text;
    assert!(
        metrics.contains("remote=\"stock\"") && !metrics.contains("faulty"),
        "{metrics}"
    );

    stock_can_touch_nothing_of_payrolls(site, &payroll, &stock);
    wait_until(|| public.get("/payroll").status == 303);
    let off = Member::with_token(site, &public, "stock").run_to(5, "list");
    assert_line(&off.stderr, "`registry_api = true`");
}

#[test]
fn two_teams_ship_with_only_their_tokens_on_a_folder() {
    two_teams_ship_with_only_their_tokens(&Site::empty());
}

#[test]
#[ignore = "takes minutes: `cargo xtask test --full` runs it"]
fn two_teams_ship_with_only_their_tokens_on_s3() {
    let s3 = S3::start();
    two_teams_ship_with_only_their_tokens(&s3.direct());
}

#[test]
fn a_token_is_stored_as_a_hash_and_can_be_narrow_expire_and_be_revoked() {
    let site = Site::empty();
    let shell = serving_the_registry(&site);
    let [wide, narrow, brief] = ["stock", "stock --previews-only", "stock --expires 1s"]
        .map(|it| Member::with_token(&site, &shell, it));
    assert!(
        !site
            .read("registry/revisions/0000000004.json")
            .contains(&wide.variable.1[6..])
    );

    for version in ["1.0.0", "1.0.1"] {
        wide.run(&format!("publish {}", wide.desk.note(version)));
    }
    let note = narrow.desk.note("1.1.0");
    narrow.run(&format!("check {note}"));
    let preview = narrow.run(&format!("publish --preview {note}"))["preview"].take();
    for line in [
        &format!("publish {note} --force"),
        &format!("publish {note} --canary 0"),
        &format!("preview promote {}", text(&preview)),
        "rollback note",
        "withdraw note 1.0.0",
        narrow.applying(&page("shelf", "/stock")),
    ] {
        narrow.assert_refused(line, "only for previews");
    }
    let forged = narrow.propose(|it| it["remotes"]["note"]["before"] = Value::Null);
    assert_eq!(forged.status, 403, "{}", forged.text);
    narrow.run(&format!("preview end {}", text(&preview)));

    wait_until(|| brief.send(Method::GET, "actor", "").status == 401);
    let headers = [
        &*format!("authorization: Bearer {}", wide.variable.1),
        "transfer-encoding: chunked",
    ];
    let key = format!("remotes/note/assets/{}.txt", fingerprint(b"late"));
    let mut begun = Wire::open(
        &shell,
        &format!("PUT /_inlay/registry/objects/{key}"),
        &headers,
    );
    begun.send_chunk("late");
    site.run(&format!("token stock --revoke {}", wide.variable.1));
    begun.send_chunk("");
    begun.expect("401 Unauthorized");
    assert_line(&wide.run_to(1, "list").stderr, "has expired, is revoked");
    site.apply("remove_teams = ['stock']");
    site.apply(TEAMS);
    narrow.run_to(1, "list");
}

#[test]
fn publishers_that_race_through_a_shell_lose_nothing() {
    let site = Site::empty();
    let shell = serving_the_registry(&site);
    let members = [(); 2].map(|()| Member::with_token(&site, &shell, "payroll"));
    let revisions = Mutex::new(BTreeSet::new());
    thread::scope(|threads| {
        for index in 0..6 {
            let (member, revisions) = (&members[index % 2], &revisions);
            threads.spawn(move || {
                let toml = page(&format!("page-{index}"), &format!("/payroll/{index}"));
                member.desk.write(&format!("{index}.toml"), &toml);
                let applied = member.run(&format!("apply {index}.toml --no-wait"));
                revisions
                    .lock()
                    .unwrap()
                    .insert(applied["revision"].to_string());
            });
        }
    });
    assert_eq!(revisions.lock().unwrap().len(), 6);
    assert_eq!(site.run("list")["layouts"].as_object().unwrap().len(), 6);
}

#[test]
fn the_manuals_team_is_accepted_and_a_token_never_travels_in_the_clear() {
    let site = Site::empty();
    site.apply(&(sample("teams.md", "Owners") + &sample("teams.md", "CI with no stored secret")));
    assert_eq!(
        site.run("list")["teams"]["payroll"]["trust"]
            .as_array()
            .unwrap()
            .len(),
        2
    );
    let plain = Site::at("http://registry.invalid".to_owned());
    let refused = Process::run(&mut plain.command("list").with("TOKEN", "inlay_0"));
    assert_line(&refused.assert_code(1).stderr, "only over https://");
    let bare = Site::at("registry.invalid".to_owned());
    let mut publish = bare
        .command(&format!("publish {}", bare.note("1.0.0")))
        .with("TOKEN", "inlay_0");
    assert_line(
        &Process::run(&mut publish).assert_code(1).stderr,
        "URL with https://",
    );
}
