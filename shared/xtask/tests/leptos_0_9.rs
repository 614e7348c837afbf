//! `shared/leptos-0.9` builds three crates from the same source, and only `--full` compiles it.

use std::{collections::BTreeSet, process::Command};

use serde_json::Value;

/// The version, the features and the names of the dependencies of each package in a workspace.
fn outline(workspace: &str, package: &str) -> (Value, BTreeSet<String>) {
    let output = Command::new(env!("CARGO"))
        .args(["metadata", "--format-version=1", "--no-deps"])
        .current_dir(workspace)
        .output();
    let metadata: Value = serde_json::from_slice(&output.unwrap().stdout).unwrap();
    let mut packages = metadata["packages"].as_array().unwrap().iter();
    let found = packages.find(|it| it["name"] == package).unwrap();
    let dependencies = found["dependencies"].as_array().unwrap().iter();
    let dependencies = dependencies.filter(|it| it["kind"] != "dev").map(|it| {
        let name = it["name"].as_str().unwrap().trim_end_matches("_0_9");
        format!("{name} {}", it["features"])
    });
    let features = found["features"].as_object().unwrap().keys();
    (
        found["version"].clone(),
        dependencies.chain(features.cloned()).collect(),
    )
}

#[test]
fn each_has_the_version_the_features_and_the_dependencies_of_its_original() {
    for package in [
        "leptos_inlay",
        "leptos_inlay_service",
        "leptos_inlay_workbench",
    ] {
        let preview = outline("../leptos-0.9", &format!("{package}_0_9"));
        assert_eq!(preview, outline("../..", package), "{package}");
    }
}
