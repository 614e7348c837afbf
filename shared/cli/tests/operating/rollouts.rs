//! Rollouts that judge themselves, from the shells' metrics or from Prometheus.

use std::{
    fs,
    process::Command,
    sync::{
        Arc,
        atomic::{AtomicI32, Ordering::SeqCst},
    },
    time::Duration,
};

use serde_json::{Value, json};

use crate::{
    command::text,
    harness::{
        Built, ClosedPort, Configure, Fault, Fetch, Finished, KEY, Mock, Process, Relay, S3,
        Server, Site, Visitors, assert_includes, assert_line, assert_parts, free_port, sample,
        slots_page, tool, wait_until,
    },
    replicas::{QUICK, Replicas, page_with},
};

/// For a bad canary. A rollback needs several readings with traffic, and then ends the hold early.
const PATIENT: &str = "--steps 25,50,100 --hold 10s --min-requests 20";

/// The percentages at which a rollout said that it was watching 0.1.1.
fn steps(rollout: &Finished) -> Vec<&str> {
    let rests = rollout.stderr.split("Watching faulty 0.1.1 at ").skip(1);
    rests.filter_map(|rest| rest.split('%').next()).collect()
}

fn temper_at(shell: &Server, cookie: &str) -> String {
    let request = shell.request(&page_with("fine"));
    let page = request.header("cookie", cookie).fetch();
    let temper = page.between("data-temper=\"", "\"");
    temper.expect(&page.text).to_owned()
}

#[track_caller]
fn assert_only_live(replicas: &Replicas, version: &str) {
    let expected = json!({ "live": [{ "version": version }], "canary": null });
    assert_includes(&replicas.deployment(), expected);
}

#[test]
fn under_load_a_release_is_previewed_and_rolled_out_and_a_bad_and_a_slow_one_are_taken_back() {
    let replicas = Replicas::start(Site::empty());
    let Replicas { site, shells } = &replicas;
    let visitors = replicas.visitors();

    let novel = site.folder_of(Built::faulty("0.1.1", "novel"));
    let preview = site.run(&format!("publish --preview {novel}"));
    let cookie = shells[0].get(text(&preview["url"])).cookie();
    for shell in shells {
        assert_eq!(temper_at(shell, &cookie), "novel");
        assert_eq!(temper_at(shell, ""), "sound");
    }

    let good = site.run_to(0, &replicas.rollout(&format!("--version 0.1.1 {QUICK}")));
    assert_eq!(good.json()["outcome"], "promoted");
    assert_eq!(steps(&good), ["25", "50", "100"]);

    for (version, temper, reason) in [
        ("0.1.2", "frail", "at 25%: …% of its renders failed"),
        ("0.1.3", "tardy", "at 25%: it is slower"),
    ] {
        replicas.publish_canary(version, temper);
        let report = site.run_to(6, &replicas.rollout(PATIENT)).json();
        assert_eq!(report["outcome"], "rolled_back");
        assert_line(text(&report["error"]), reason);
        let newest = &site.run("list")["history"][0];
        assert_line(text(&report["error"]), text(&newest["message"]));
    }
    for shell in shells {
        shell.wait_for_live("faulty", "0.1.1");
        assert_eq!(temper_at(shell, ""), "novel");
    }
    assert_eq!(Vec::from_iter(visitors.stop()), ["200"]);
}

#[test]
fn too_little_traffic_or_metrics_that_cannot_be_read_is_never_a_pass() {
    let replicas = Replicas::start(Site::empty());
    replicas.publish_canary("0.1.1", "novel");
    let closed = ClosedPort::new();
    let nobody = closed.url();
    let not_a_shell = format!("{}/plain", replicas.shells[0].url);
    let without_shells = |flags: &str| format!("rollout faulty {flags}");
    for (line, code, cause) in [
        (without_shells(""), 1, "needs metrics"),
        (replicas.rollout("--steps 50,5"), 1, "rising order"),
        (
            replicas.rollout(&format!("--shell {nobody}")),
            7,
            &format!("cannot read the metrics of {nobody}"),
        ),
        (
            without_shells(&format!("--shell {not_a_shell}")),
            7,
            "it answers 404",
        ),
        (
            without_shells(&format!("--prometheus {nobody}")),
            7,
            "cannot read Prometheus",
        ),
        (replicas.rollout(""), 7, "too little traffic"),
    ] {
        let rollout = replicas.site.run_to(code, &format!("{line} --hold 300ms"));
        assert_line(&rollout.stderr, cause);
        let unchanged = json!({ "live": [{ "version": "0.1.0" }], "canary": { "percent": 0 } });
        assert_includes(&replicas.deployment(), unchanged);
    }
}

#[test]
fn a_rollout_that_is_killed_goes_on_from_its_step_and_one_that_is_overtaken_changes_nothing() {
    let replicas = Replicas::start(Site::empty());
    let site = &replicas.site;
    let _visitors = replicas.visitors();
    let wait_for_percent = |percent: u8| {
        wait_until(|| replicas.deployment()["canary"]["percent"] == percent);
    };

    replicas.publish_canary("0.1.1", "novel");
    let killed = site.start(&replicas.rollout("--hold 1h --steps 50,100"));
    wait_for_percent(50);
    drop(killed);
    let again = site.run_to(0, &replicas.rollout(QUICK));
    assert_eq!(steps(&again), ["50", "100"]);

    replicas.publish_canary("0.1.2", "sound");
    let overtaken = site.start(&replicas.rollout("--hold 1h"));
    wait_for_percent(5);
    site.run("rollback faulty");
    let overtaken = overtaken.finish().assert_code(1);
    assert_parts(
        &overtaken.stderr,
        &["all visitors get faulty 0.1.1", "someone else has changed"],
    );
    assert_only_live(&replicas, "0.1.1");
}

#[test]
fn a_bad_canary_is_taken_back_once_the_registry_answers_again_or_else_is_said_to_be_live() {
    let s3 = S3::start();
    let replicas = Replicas::start(s3.direct());
    let _visitors = replicas.visitors();
    let frail = replicas.site.folder_of(Built::faulty("0.1.1", "frail"));
    replicas.site.run(&format!("publish --canary 50 {frail}"));
    let relayed = s3.relayed("");

    let refused = Arc::new(AtomicI32::new(0));
    let counter = refused.clone();
    s3.network.fail(move |method, _| {
        counter.fetch_add((method == "PUT").into(), SeqCst);
        (method == "PUT").then_some(Fault::Refuse)
    });
    let stuck = relayed.run_to(5, &replicas.rollout("--steps 50 --hold 5s"));
    let live = "50% of visitors get faulty 0.1.1, and the others 0.1.0";
    assert_parts(
        &stuck.stderr,
        &["renders failed", live, "canary faulty --percent 0"],
    );

    // As many again, which is more than the S3 client tries by itself.
    s3.network.fail(move |method, _| {
        (method == "PUT" && refused.fetch_sub(1, SeqCst) > 0).then_some(Fault::Refuse)
    });
    relayed.run_to(6, &replicas.rollout("--steps 50 --hold 1h"));
    assert_only_live(&replicas, "0.1.0");
}

/// Two shells, and a frail canary that every visitor gets once this returns. None has come yet.
fn frail_at_100(site: Site, runner: Option<&Site>, hold: &str) -> (Replicas, Process) {
    let replicas = Replicas::start(site);
    replicas.publish_canary("0.1.1", "frail");
    let line = replicas.rollout(&format!("--steps 100 --hold {hold} --min-requests 1000"));
    let rollout = runner.unwrap_or(&replicas.site).start(&line);
    rollout.wait_for_log("Watching faulty 0.1.1 at 100%");
    for shell in &replicas.shells {
        let metrics = || shell.request("/_inlay/metrics").bearer_auth(KEY).fetch();
        wait_until(|| metrics().text.contains("\ninlay_revision 3\n"));
    }
    (replicas, rollout)
}

#[test]
fn a_registry_that_goes_away_is_waited_for_or_else_is_an_error_that_says_what_is_live() {
    for comes_back in [true, false] {
        let hold = if comes_back { "1h" } else { "10s" };
        let (replicas, rollout) = frail_at_100(Site::empty(), None, hold);
        let site = &replicas.site;
        let rename = |from, to| fs::rename(site.path(from), site.path(to)).unwrap();
        // Not the whole folder, which a shell that is just writing its report would make anew.
        rename("registry/revisions", "unmounted");
        rollout.wait_for_log("warning: the canary is still judged");
        let _visitors = replicas.visitors();
        rollout.wait_for_log("warning: trying again");

        if comes_back {
            rename("unmounted", "registry/revisions");
            rollout.finish().assert_code(6);
            assert_only_live(&replicas, "0.1.0");
        } else {
            let error = rollout.finish().assert_code(5).stderr;
            assert_line(&error, "revision 3…100% of visitors get faulty 0.1.1");
            assert_line(&error, "The cause: there is no registry at");
            rename("unmounted", "registry/revisions");
            assert_line(&error, "`cargo inlay canary faulty --percent 0`");
            site.run("canary faulty --percent 0");
        }
    }
}

#[test]
fn a_registry_that_hangs_delays_no_verdict_and_does_not_keep_a_rollout_for_ever() {
    let s3 = S3::start();
    let relayed = s3.relayed("&timeout=10s");
    let (replicas, rollout) = frail_at_100(s3.direct(), Some(&relayed), "10s");
    s3.network.fail(|_, _| Some(Fault::Hang));
    let _visitors = replicas.visitors();
    let error = rollout.finish().assert_code(5).stderr;
    assert_parts(
        &error,
        &[
            "renders failed",
            "100% of visitors get faulty 0.1.1",
            "cannot reach the registry",
        ],
    );
}

#[test]
fn a_rollback_whose_answer_is_lost_is_made_once_and_reported_as_made() {
    let s3 = S3::start();
    let relayed = s3.relayed("");
    let (replicas, rollout) = frail_at_100(s3.direct(), Some(&relayed), "1h");
    let mut is_written = false;
    s3.network.fail(move |method, target| {
        if is_written {
            return Some(Fault::Refuse);
        }
        is_written = method == "PUT" && target.contains("/revisions/");
        is_written.then_some(Fault::GatewayTimeout)
    });
    let _visitors = replicas.visitors();
    rollout.wait_for_log("warning: trying again");
    s3.network.recover();
    rollout.finish().assert_code(6);
    assert_only_live(&replicas, "0.1.0");
}

#[test]
fn a_canary_whose_every_render_misses_the_cache_is_not_slower_for_that() {
    let api = Mock::start(async || {
        tokio::time::sleep(Duration::from_millis(300)).await;
        ([("cache-control", "public, max-age=3600")], "In stock")
    });
    let site = Site::with([Built::faulty("0.1.0", "sound")]);
    let host = site.host().with("METRICS_KEY", KEY);
    let shell = host
        .with("REMOTES__FAULTY__UPSTREAMS__API", &api.url)
        .serve();
    let page = |id| slots_page(&[("faulty", json!({ "looks": [{ "get": format!("/{id}") }] }))]);
    let urls = Vec::from_iter((0..30).map(|id| format!("{}{}", shell.url, page(id))));
    for id in 0..30 {
        shell.get(&page(id));
    }
    let canary = site.folder_of(Built::faulty("0.1.1", "sound"));
    site.run(&format!("publish --canary 0 {canary}"));

    let _visitors = Visitors::start(1, urls, |_| String::new());
    let flags = "--steps 50 --hold 6s --min-requests 10";
    let rollout = site.run_to(0, &format!("rollout faulty {flags} --shell {}", shell.url));
    assert_line(&rollout.stderr, "Measured canary: ");
    assert!(
        !rollout.stderr.contains(" 0 cache misses;"),
        "{}",
        rollout.stderr
    );
}

#[test]
fn one_replica_under_two_names_counts_once() {
    let replicas = Replicas::start(Site::empty());
    let Replicas { site, shells } = &replicas;
    replicas.publish_canary("0.1.1", "novel");
    let second_name = Relay::to(&shells[0].url);
    shells[0].get(&page_with("fine"));
    shells[1].get(&page_with("fine"));
    // With no traffic in the step, the stable release's figures are those since the shells started.
    let line = replicas.rollout(&format!(
        "--steps 50 --hold 300ms --shell {}",
        second_name.url
    ));
    assert_line(&site.run_to(7, &line).stderr, "stable: 2 requests");
}

#[test]
fn two_targets_that_may_be_one_replica_are_refused_unless_their_ids_tell() {
    let site = Site::empty();
    site.run(&format!("publish {}", site.note("1.0.0")));
    site.run(&format!("publish --canary 0 {}", site.note("1.0.1")));
    for (ids, code) in [
        (&[][..], 7),
        (&["1"], 7),
        (&["1", "1"], 0),
        (&["1", "2"], 0),
    ] {
        let sample = |name, job, value| {
            let labels = json!({ "__name__": name, "job": job, "instance": "localhost:3000" });
            json!({ "metric": labels, "value": [0, value] })
        };
        let jobs = ["shop", "pods"];
        let mut samples = Vec::from(jobs.map(|job| sample("inlay_revision", job, "2")));
        samples.extend(
            jobs.iter()
                .zip(ids)
                .map(|(job, id)| sample("inlay_replica_id", job, id)),
        );
        let answer = json!({ "data": { "result": Value::from(samples) } }).to_string();
        let prometheus = Mock::start(move || std::future::ready(answer.clone()));
        let line = format!("rollout note --dry-run --prometheus {}", prometheus.url);
        let rollout = site.run_to(code, &line);
        assert_eq!(rollout.stderr.contains("may be one replica"), code == 7);
    }
}

/// Prometheus with the manual's configuration, in which each replica is a job of its own.
fn start_prometheus(Replicas { site, shells }: &Replicas) -> Server {
    let sample = sample("rollouts.md", "Reading Prometheus");
    let (heading, job) = sample.split_once('\n').unwrap();
    let (job, _targets) = job.split_once("targets: ").unwrap();
    let mut config = format!("global: {{ scrape_interval: 500ms }}\n{heading}\n");
    for (index, shell) in shells.iter().enumerate() {
        config += &job.replace("shop", &format!("shop-{index}"));
        config += &format!("targets: [{:?}]\n", shell.url.replace("http://", ""));
    }
    site.write("prometheus.yml", &config);
    site.write("metrics-key", KEY);

    let port = free_port();
    let mut command = Command::new(tool("prometheus"));
    command.arg(format!("--web.listen-address=127.0.0.1:{port}"));
    let prometheus = Server::start_on(port, command.current_dir(site.path("")));
    wait_until(|| {
        let answer = prometheus.get("/api/v1/query?query=inlay_revision");
        answer.status == 200 && answer.json()["data"]["result"].get(1).is_some()
    });
    prometheus
}

#[test]
#[ignore = "needs Prometheus: `cargo xtask test --full` runs it"]
fn a_rollout_reads_a_real_prometheus_set_up_as_the_manual_says() {
    let mut replicas = Replicas::start(Site::empty());
    let _visitors = replicas.visitors();
    let prometheus = start_prometheus(&replicas);
    let rollout = |job| {
        let url = &prometheus.url;
        format!(r#"rollout faulty {QUICK} --prometheus {url} --selector job=~"{job}-.*""#)
    };

    replicas.publish_canary("0.1.1", "novel");
    let blind = replicas.site.run_to(7, &rollout("other"));
    assert_line(&blind.stderr, "no series");
    assert_eq!(replicas.site.run(&rollout("shop"))["outcome"], "promoted");
    for (version, temper) in [("0.1.2", "frail"), ("0.1.3", "tardy")] {
        replicas.publish_canary(version, temper);
        replicas
            .site
            .run_to(6, &rollout("shop").replace(QUICK, PATIENT));
    }

    replicas.publish_canary("0.1.4", "sound");
    let half_blind = replicas.site.start(&rollout("shop"));
    wait_until(|| replicas.deployment()["canary"]["percent"] != 0);
    replicas.shells.pop();
    assert_line(&half_blind.finish().assert_code(7).stderr, "cannot scrape");
}
