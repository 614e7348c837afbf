//! cargo-leptos reads every project of a workspace, so one that it refuses stops `watch` for all.

use std::process::Command;

use serde_json::{Value, json};

#[test]
fn each_project_has_a_cdylib_and_one_binary_to_run() {
    let flags = ["metadata", "--format-version=1", "--no-deps"];
    let output = Command::new(env!("CARGO")).args(flags).output().unwrap();
    let metadata: Value = serde_json::from_slice(&output.stdout).unwrap();
    let packages = metadata["packages"].as_array().unwrap().iter();
    let projects = Vec::from_iter(packages.filter(|it| it["metadata"]["leptos"].is_object()));
    assert!(!projects.is_empty());

    for project in projects {
        let of_kind = |kind: &'static str| {
            let targets = project["targets"].as_array().unwrap().iter();
            targets.filter(move |it| it["kind"].as_array().unwrap().contains(&json!(kind)))
        };
        let chosen = &project["metadata"]["leptos"]["bin-target"];
        let binaries = of_kind("bin").filter(|it| chosen.is_null() || it["name"] == *chosen);
        let counts = (of_kind("cdylib").count(), binaries.count());
        assert_eq!(counts, (1, 1), "{}", project["name"]);
    }
}
