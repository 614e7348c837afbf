//! `cargo inlay copy`, from staging to production.

use crate::{
    command::text,
    harness::{Built, Configure, Process, Site, assert_line, in_repository},
    member::Member,
};

#[test]
fn a_release_arrives_whole_with_its_id_and_through_the_targets_gate() {
    let service = Built::of("services", "courier").with_executable(b"#!/bin/sh".into());
    let (staging, production) = (Site::with([Built::probe("0.1.0"), service]), Site::empty());
    let copy = |what: &str| format!("copy {what} --from {}", staging.registry);
    let copied = production.run(&copy("probe courier"));
    assert_eq!(copied["remotes"], staging.run("list")["remotes"]);
    let executables = production.path("registry/remotes/courier/executables");
    assert_eq!(executables.read_dir().unwrap().count(), 1);

    staging.publish([Built::probe("0.1.1")]);
    staging.publish([Built::probe("0.1.2").rename_prop("label")]);
    production.apply(
        "[[layout]]\nname = 'home'\nroute = '/'\nareas = ['main']
         remote = [{ name = 'probe', area = 'main', props = { label = 'x' } }]",
    );
    assert_line(
        &production.run_to(3, &copy("probe")).stderr,
        "the layout `home`",
    );
    let canary = production.run(&copy("probe@0.1.1 --canary 5"));
    assert_eq!(canary["remotes"]["probe"]["canary"]["version"], "0.1.1");
    assert_line(
        &production.run_to(1, &copy("probe@3.0.0")).stderr,
        "never published",
    );
}

#[test]
fn the_first_releases_files_can_be_copied() {
    let frozen = in_repository("end2end/frozen");
    let mut revisions = walkdir::WalkDir::new(frozen).into_iter().flatten();
    let revisions = revisions.find(|it| it.file_name() == "revisions").unwrap();
    let (staging, production) = (
        Site::copy_of(revisions.path().parent().unwrap()),
        Site::empty(),
    );
    let remotes = staging.run("list")["remotes"].take();
    let names = Vec::from_iter(remotes.as_object().unwrap().keys().cloned());
    let copied = production.run(&format!(
        "copy {} --from {}",
        names.join(" "),
        staging.registry
    ));
    for name in names {
        assert_eq!(
            copied["remotes"][&name]["live"][0],
            remotes[&name]["live"][0]
        );
    }
}

#[test]
fn each_shell_is_sent_only_its_own_token() {
    let sites = [Site::with([Built::probe("0.1.0")]), Site::empty()];
    let shells = sites.each_ref().map(|site| {
        site.apply("[[team]]\nname = 'lab'\nremotes = ['probe']");
        site.host().with("REGISTRY_API", "true").serve()
    });
    let [from, to] = sites
        .each_ref()
        .map(|it| text(&it.run("token lab")["token"]).to_owned());
    let (member, line) = (
        Member::bearing(&shells[1], &to),
        format!("copy probe --from {}", shells[0].url),
    );
    assert_line(&member.run_to(1, &line).stderr, "set INLAY_FROM_TOKEN");
    let mut command = member
        .desk
        .command(&line)
        .with("TOKEN", to)
        .with("FROM_TOKEN", from);
    Process::run(&mut command).assert_code(0);
    assert_eq!(shells[1].release("probe")["version"], "0.1.0");
}
