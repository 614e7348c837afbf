//! What a command asks of the registry does not depend on the length of its history.

use std::{fs, time::UNIX_EPOCH};

use leptos_inlay_registry::{Options, Registry};
use serde_json::{Value, json};

use crate::harness::{S3, Site, assert_line, block_on};

fn lengthen(registry: &Registry, revisions: u8) {
    let note = "note".parse().unwrap();
    for percent in 1..=revisions {
        block_on(registry.canary(&note, None, percent, Options::default())).unwrap();
    }
}

/// `quiet` is published first, and then `note`, which gets a canary.
fn begin(site: &Site) {
    let quiet = site.note("0.1.0");
    let package = format!("{quiet}/package.json");
    site.write(
        &package,
        &site.read(&package).replace("\"note\"", "\"quiet\""),
    );
    site.run(&format!("publish {quiet} --author ada"));
    site.run(&format!("publish {}", site.note("1.0.0")));
    site.run(&format!("publish {} --canary 0", site.note("1.0.1")));
}

#[test]
fn everyday_commands_make_the_same_requests_however_long_the_history_is() {
    let s3 = S3::start();
    let (direct, site) = (s3.direct(), s3.relayed(""));
    begin(&direct);
    let requests = |revisions| {
        lengthen(&direct.open(), revisions);
        ["list", "list quiet", "canary note --percent 99"].map(|line| {
            let before = s3.network.heard().len();
            site.run(line);
            let heard = s3.network.heard().split_off(before);
            assert!(
                !heard.contains("revisions%2F "),
                "{line} lists them: {heard}"
            );
            heard.matches(" HTTP/1.1").count()
        })
    };
    let short = requests(10);
    assert!(short.iter().all(|count| *count > 3), "{short:?}");
    assert_eq!(requests(30), short);
}

#[test]
fn prune_passes_over_revisions_that_only_add_previews() {
    let s3 = S3::start();
    let (direct, site) = (s3.direct(), s3.relayed(""));
    begin(&direct);
    let note = direct.note("2.0.0");
    let reads = |previews| {
        for _ in 0..previews {
            direct.run(&format!("publish {note} --preview"));
        }
        let before = s3.network.heard().len();
        assert_eq!(site.run("prune --dry-run")["objects"], 0);
        s3.network
            .heard()
            .split_off(before)
            .matches("/revisions/")
            .count()
    };
    assert_eq!(reads(2), reads(10));
}

#[test]
fn prune_cuts_old_revisions_down_and_keeps_who_did_what() {
    for has_index in [true, false] {
        let site = Site::empty();
        begin(&site);
        let layout = |at| format!("[[layout]]\nname = 'p{at}'\nroute = '/{at}'\nareas = ['a']\n");
        let rule = "[[access]]\nname = 'pay'\nroutes = ['/pay']\nremotes = ['quiet']\n";
        site.apply(&((0..200).map(layout).collect::<String>() + rule));
        lengthen(&site.open(), 10);
        let file = |number: u64| site.path(&format!("registry/revisions/{number:010}.json"));
        let read = |number| serde_json::from_slice::<Value>(&fs::read(file(number)).unwrap());
        for number in 1..=14 {
            let mut revision = read(number).unwrap();
            revision["created"] = json!(UNIX_EPOCH.elapsed().unwrap().as_secs() - 30 * 86_400);
            // An earlier Inlay wrote none.
            if !has_index {
                revision.as_object_mut().unwrap().remove("index");
            }
            fs::write(file(number), revision.to_string()).unwrap();
        }
        let lists =
            || ["list --history", "list quiet", "list note --history"].map(|it| site.run(it));
        let before = lists();
        assert_eq!(before[1]["history"][0]["author"], "ada");
        assert_eq!(before[2]["history"].as_array().unwrap().len(), 12);

        assert_eq!(site.run("prune --dry-run")["revisions"], 12);
        assert_eq!(site.run("prune")["revisions"], 12);
        assert_eq!(lists(), before);
        let size = |number| fs::metadata(file(number)).unwrap().len();
        assert!(size(12) < 1500 && size(13) > 20_000, "{}", size(12));
        // What a shell of an earlier Inlay would enforce, if it came to serve that revision.
        let old = block_on(site.open().revision(12)).unwrap().unwrap().access;
        assert!(old.to_path("/pay", None).is_err() && old.to_remote("quiet", None).is_err());

        // The next prune stops at the first pruned revision, and so never meets this one.
        fs::write(file(5), r#"{"format":99}"#).unwrap();
        assert_eq!(site.run("prune")["revisions"], 0);
        site.run_to(1, "revert 4");

        // A pruned revision is never taken for the site, and the way back from it is closed to all.
        for number in [13, 14] {
            fs::remove_file(file(number)).unwrap();
        }
        assert_line(&site.run_to(1, "prune").stderr, "`cargo inlay revert 13`");
        assert_line(
            &site.run_to(0, "revert 13").stderr,
            "`apply` them all again",
        );
        assert!(site.run("list --history 1")["access"]["pruned"].is_object());
    }
}
