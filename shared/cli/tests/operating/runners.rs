//! `cargo inlay serve`, with real executables.

use std::{
    collections::BTreeSet,
    fs,
    net::TcpStream,
    path::PathBuf,
    process::Command,
    sync::atomic::{AtomicBool, Ordering::Relaxed},
    thread,
};

use serde_json::{Value, json};

use crate::{
    command::text,
    harness::{
        Built, Configure, Fetch, KEY, Process, Server, Site, Visitors, Wire, assert_line, client,
        fixture, slots_page, wait_until,
    },
};

/// A prepared service's release, with an executable that no other version has.
fn build(registry: &'static str, remote: &str, program: &'static str, version: &str) -> Built {
    let mut executable = fs::read(fixture(program)).unwrap();
    executable.extend(version.as_bytes());
    let release = Built::of(registry, remote).version(version);
    release.with_executable(executable)
}

fn courier(version: &str) -> Built {
    build("services", "courier", "courier", version)
}

fn script(release: Built, lines: &str) -> Built {
    release.with_executable(format!("#!/bin/sh\n{lines}\n").into())
}

fn runner(site: &Site, line: &str) -> Command {
    let command = site.command(&format!("serve {line} --addr 127.0.0.1:0"));
    command.with("SERVICE_KEY", KEY)
}

/// Starts a runner, and waits until it is ready.
fn ready(command: Command) -> Server {
    let runner = command.serve();
    wait_until(|| runner.get("/_inlay/ready").status == 200);
    runner
}

/// The ids that follow `words` in the runner's log.
fn processes(runner: &Server, words: &str) -> Vec<String> {
    let log = runner.process.log();
    let ids = log.lines().filter_map(|line| line.split_once(words));
    ids.map(|(_, id)| id.trim().to_owned()).collect()
}

/// Whether it has ended, reaped or not. Only Linux has this file.
fn has_ended(process: &str) -> bool {
    let stat = fs::read_to_string(format!("/proc/{process}/stat"));
    stat.map_or(true, |it| it.contains(") Z "))
}

fn served_version(shell: &Server) -> Option<String> {
    let page = shell.get(&slots_page(&[("courier", json!({}))]));
    let version = page.version().filter(|_| page.states() == ["server"]);
    version.map(str::to_owned)
}

/// What the runner says when a shell asks for this release's build.
fn ask(runner: &Server, release: &Built) -> (u16, String) {
    let url = format!("{}/_inlay/service/call", runner.url);
    let question = client().request(reqwest::Method::OPTIONS, url);
    let build = release.0.manifest.service.as_deref().unwrap();
    let answer = question.bearer_auth(KEY).header("inlay-build", build);
    let answer = answer.fetch();
    (answer.status, answer.text)
}

fn files_in(folder: PathBuf) -> Vec<PathBuf> {
    let files = walkdir::WalkDir::new(folder).into_iter().flatten();
    let files = files.filter(|it| it.file_type().is_file());
    files.map(|it| it.into_path()).collect()
}

/// Ends a loop also when the test fails.
struct Stop<'a>(&'a AtomicBool);

impl Drop for Stop<'_> {
    fn drop(&mut self) {
        self.0.store(true, Relaxed);
    }
}

#[test]
fn builds_come_and_go_under_load_with_no_failed_request_and_no_order_lost() {
    let orders = |version| build("shop", "orders", "orders-service", version);
    let site = Site::copy_of(&fixture("shop"));
    site.publish([orders("0.1.1")]);
    let runners = [(); 2].map(|()| {
        let mut command = runner(&site, "orders --idle 1s").with("CACHE", site.new_folder());
        command.env("ORDERS_DATABASE", site.path("orders.sqlite"));
        ready(command)
    });
    let shells = [[0, 1], [1, 0]].map(|order| {
        let urls = order.map(|index| &*runners[index].url).join(",");
        let shop = site.shop().with("METRICS_KEY", KEY);
        shop.with_service("orders", &urls).serve()
    });
    for shell in &shells {
        shell.wait_for_live("orders", "0.1.1");
    }
    let session = shells[0].sign_in("customer", "customer").fetch().cookie();
    let name = json!({ "en": "", "fr": "", "ar": "" });
    let line = json!({ "product": "1", "name": name, "cents": 1, "quantity": 1 });
    let basket = json!({ "version": 1, "value": { "lines": [line] } });
    let cookies = format!("{session}; inlay.basket={basket}");

    let release_at = |shell: &Server| {
        let request = shell
            .request("/_inlay/remotes/orders")
            .header("cookie", &session);
        request.fetch().json()["releases"][0].take()
    };

    let is_over = AtomicBool::new(false);
    let order_until_over = |index: usize| {
        let (shell, mut placed) = (&shells[index], Vec::new());
        while !is_over.load(Relaxed) {
            // A new visitor each time, so that a canary gets its share.
            let page = shell
                .request("/checkout")
                .header("cookie", &cookies)
                .fetch();
            assert_eq!(page.status, 200, "{}", page.text);
            let form = page
                .between("action=\"/_inlay/calls/orders/", "/api/place")
                .unwrap();
            let key = format!("{index}-{}", placed.len());
            let order = shell.post(&format!("/_inlay/calls/orders/{form}/api/place"));
            let order = order.header("cookie", &cookies);
            let answer = order.with_form(&[("key", &key), ("address", &key)]).fetch();
            assert!(answer.status < 400, "{}: {}", answer.status, answer.text);
            placed.push(key);
        }
        placed
    };
    let placed = thread::scope(|threads| {
        let stop = Stop(&is_over);
        let customers = [0, 1].map(|index| threads.spawn(move || order_until_over(index)));

        let next = site.folder_of(orders("0.1.2"));
        site.run(&format!("publish --canary 0 {next}"));
        let [first, second] = [&shells[0].url, &shells[1].url];
        // The machine is busy with other tests, so its speed says nothing of the canary.
        site.run(&format!(
            "rollout orders --steps 50,100 --hold 2s --min-requests 5 --max-slowdown 1000 \
             --shell {first} --shell {second}"
        ));

        let crash = "echo 'migration 7 has failed' >&2; exit 3";
        let crashing = site.folder_of(script(orders("0.1.3"), crash));
        let refused = site.run_to(1, &format!("publish {crashing}")).json();
        for line in [
            "cannot serve orders 0.1.3: …ended with exit status: 3",
            "  migration 7 has failed",
            "taken back: rollback orders to 0.1.2",
        ] {
            assert_line(text(&refused["error"]), line);
        }

        for runner in &runners {
            runner.process.wait_for_log("[orders 0.1.1] stopped");
        }
        site.run("rollback orders");
        for shell in &shells {
            assert_eq!(release_at(shell)["version"], "0.1.1");
        }
        drop(stop);
        BTreeSet::from_iter(customers.into_iter().flat_map(|it| it.join().unwrap()))
    });

    let stored = shells[1].call(&release_at(&shells[1]), "orders");
    let stored = stored
        .header("cookie", &session)
        .with_form(&[])
        .fetch()
        .json();
    let address = |order: &Value| text(&order["address"]).to_owned();
    assert!(!placed.is_empty());
    assert_eq!(
        BTreeSet::from_iter(stored.as_array().unwrap().iter().map(address)),
        placed
    );
}

#[test]
fn a_replaced_build_starts_again_for_an_open_page_until_it_is_withdrawn_and_pruned() {
    let site = Site::with([courier("0.1.0")]);
    let runner = ready(runner(&site, "courier --idle 200ms"));
    let shell = site.host().with_service("courier", &runner.url).serve();
    let first = shell.release("courier");
    let page = format!("{}{}", shell.url, slots_page(&[("courier", json!({}))]));
    let visitors = Visitors::start(2, vec![page], |page| page.states().join(","));
    site.run(&format!("publish {}", site.folder_of(courier("0.1.1"))));
    assert_eq!(visitors.stop(), BTreeSet::from(["server".to_owned()]));

    runner.process.wait_for_log("[courier 0.1.0] stopped");
    assert_eq!(shell.call(&first, "facts").fetch().status, 200);
    assert!(processes(&runner, "[courier 0.1.0] runs as process").len() > 1);

    let executable = courier("0.1.1").0.manifest.executable().unwrap();
    let asset = shell.get(&format!("/_inlay/assets/courier/{executable}"));
    assert_eq!(asset.status, 404);

    site.run("withdraw courier 0.1.0");
    wait_until(|| ask(&runner, &courier("0.1.0")).0 == 409);
    site.run(&format!("publish {}", site.folder_of(courier("0.1.2"))));
    site.run("prune --keep-days 0");
    let stored = files_in(site.path("registry/remotes/courier/executables"));
    assert!(
        stored.iter().all(|it| !it.ends_with(&executable)),
        "{stored:?}"
    );
}

#[test]
fn a_build_for_another_platform_is_refused() {
    let site = Site::with([courier("0.1.0")]);
    let runner = ready(runner(&site, "courier"));
    let shell = site.host().with_service("courier", &runner.url).serve();
    let mut foreign = courier("0.1.1");
    foreign.0.manifest.platform = Some("riscv64-freebsd".to_owned());
    let refused = site.run_to(1, &format!("publish {}", site.folder_of(foreign)));
    assert_line(
        &refused.stderr,
        "built for riscv64-freebsd, and this machine is",
    );
    assert_eq!(
        site.run("list")["remotes"]["courier"]["live"][0]["version"],
        "0.1.0"
    );
    assert_eq!(served_version(&shell).unwrap(), "0.1.0");
}

#[test]
fn it_is_ready_with_the_build_before_one_that_does_not_start() {
    let site = Site::with([courier("0.1.0")]);
    site.publish([script(courier("0.1.1"), "exit 1")]);
    let runner = ready(runner(&site, "courier"));
    runner
        .process
        .wait_for_log("[courier 0.1.0] runs as process");
}

#[test]
fn a_previews_build_runs_only_when_that_is_asked_for() {
    let (site, previewed) = (Site::with([courier("0.1.0")]), courier("0.1.1"));
    let folder = site.folder_of(previewed.clone());
    let preview = site.run(&format!("publish --preview {folder}"));
    let (careful, daring) = (
        runner(&site, "courier"),
        runner(&site, "courier --previews"),
    );
    let (careful, daring) = (
        ready(careful),
        ready(daring.with("CACHE", site.new_folder())),
    );

    let (status, reason) = ask(&careful, &previewed);
    assert_eq!(status, 503);
    assert_line(&reason, "only with --previews");
    assert_eq!(processes(&careful, "runs as process").len(), 1);

    wait_until(|| ask(&daring, &previewed).0 == 204);
    site.run(&format!("preview end {}", text(&preview["preview"])));
    wait_until(|| ask(&daring, &previewed).0 == 409);
    daring.process.wait_for_log("[courier 0.1.1] stopped");
}

#[test]
fn a_build_that_dies_is_restarted_from_a_verified_file_and_the_cache_outlasts_the_registry() {
    let release = courier("0.1.0");
    let site = Site::with([release.clone()]);
    let first = ready(runner(&site, "courier"));
    first
        .process
        .wait_for_log("[courier 0.1.0] Serving http://127.0.0.1:");
    let cached = files_in(site.path(".inlay/cache"));
    let cached = cached.iter().find(|it| it.extension().is_none()).unwrap();
    fs::remove_file(cached).unwrap();
    fs::write(cached, "#!/bin/sh\necho tampered").unwrap();

    let process = processes(&first, "runs as process").remove(0);
    let kill = Command::new("sh")
        .args(["-c", &format!("kill -9 {process}")])
        .status();
    assert!(kill.unwrap().success());
    first
        .process
        .wait_for_log("[courier 0.1.0] failed: it ended with signal: 9");
    wait_until(|| ask(&first, &release).0 == 204);
    assert!(!first.process.log().contains("tampered"));

    fs::rename(site.path("registry"), site.path("unmounted")).unwrap();
    drop(first);
    let second = ready(runner(&site, "courier"));
    second
        .process
        .wait_for_log("warning: serving the builds in the cache");
    assert_eq!(ask(&second, &release).0, 204);

    let mut uncached = runner(&site, "courier").with("CACHE", site.new_folder());
    Process::run(&mut uncached).assert_code(5);
}

#[test]
fn no_process_outlives_the_runner() {
    let lines = "trap '' TERM; sleep 600 & echo started $!; echo started $$; wait";
    let site = Site::with([script(courier("0.1.0"), lines)]);
    for signal in ["KILL", "TERM", "INT", "HUP"] {
        let runner = runner(&site, "courier").serve();
        wait_until(|| processes(&runner, "] started").len() == 2);
        assert_eq!(runner.get("/_inlay/health").status, 200);
        assert_eq!(runner.get("/_inlay/ready").status, 503);
        let started = processes(&runner, "] started");
        runner.process.signal(signal);
        wait_until(|| started.iter().all(|it| has_ended(it)));
    }
}

#[test]
fn streams_and_sockets_pass_and_keep_a_build_running_and_sigterm_drains() {
    let ordinary = |version| build("services", "ordinary", "ordinary-service", version);
    let site = Site::with([ordinary("0.1.0")]);
    let runner = ready(runner(&site, "ordinary --idle 0s"));
    let shell = site.host().with_service("ordinary", &runner.url).serve();
    let url = format!("ws://{}/ordinary/shout", shell.address());
    let connection = TcpStream::connect(shell.address()).unwrap();
    let (mut socket, _) = tungstenite::client(url, connection).unwrap();

    site.run(&format!("publish {}", site.folder_of(ordinary("0.1.1"))));
    socket.send(b"\0\"tea\""[..].into()).unwrap();
    assert_eq!(socket.read().unwrap().into_data(), b"\0\"TEA\""[..]);
    drop(socket);
    runner.process.wait_for_log("[ordinary 0.1.0] stopped");

    let calls = shell.release("ordinary")["calls"].take();
    let start = format!("POST {}/api/echo", text(&calls));
    let mut call = Wire::open(&shell, &start, &["transfer-encoding: chunked"]);
    call.send_chunk("before");
    call.expect("before");
    runner.process.terminate();
    wait_until(|| TcpStream::connect(runner.address()).is_err());
    call.send_chunk("after");
    call.expect("after");
    call.send_chunk("");
    assert!(call.ends_whole());
    runner.process.finish().assert_code(0);
}

#[test]
fn it_needs_the_key_and_answers_no_one_without_it() {
    let site = Site::with([script(courier("0.1.0"), "exit 1")]);
    let keyless = Process::run(&mut site.command("serve courier --addr 127.0.0.1:0"));
    assert_line(&keyless.assert_code(1).stderr, "set INLAY_SERVICE_KEY");
    let runner = runner(&site, "courier").serve();
    assert_eq!(runner.post("/_inlay/service/run").fetch().status, 401);
    assert_eq!(runner.get("/").status, 404);
}
