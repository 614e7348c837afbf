//! Infers from a remote's dependencies which parts of a request it uses, and why it does not build.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use anyhow::{Context, Result, ensure};
use leptos_inlay_protocol::Uses;

use crate::{
    seams::cargo::tree_entry,
    support::{
        package::{self, Package},
        toolchain,
    },
};

/// Every remote has these. What they bring along is not the team's choice.
const FRAMEWORK: [&str; 5] = [
    "leptos",
    "leptos_inlay",
    "leptos_inlay_service",
    "leptos_inlay_workbench",
    "server_fn",
];
/// Code that reads a request's `Parts` or its URL must depend on one of these.
const READ_THE_REQUEST: [&str; 3] = ["http", "leptos_axum", "leptos_router"];
/// These build for wasm32 in part or not at all, or build and then need a browser.
const NATIVE: [&str; 13] = [
    "diesel",
    "hyper",
    "mio",
    "mongodb",
    "mysql_async",
    "postgres",
    "redis",
    "reqwest",
    "rusqlite",
    "sqlx",
    "tokio",
    "tokio-postgres",
    "ureq",
];

pub(crate) const USE_FETCH_OR_A_SERVICE: &str = "The sandbox has no sockets, files or threads. Make HTTP \
    requests with `leptos_inlay::server::fetch`, or run the remote as a service, with `service` under \
    [package.metadata.inlay].";

/// The dependencies of a remote's server half, other than the framework's. Each maps to its parent
/// on the shortest path from the remote.
pub(crate) struct Dependencies(BTreeMap<String, String>);

impl Dependencies {
    /// `service` lists the features of the service's binary, if the remote runs as a service.
    pub(crate) fn of(package: &Package, service: Option<&[String]>) -> Result<Self> {
        let own = package.features.iter().filter(|it| *it == "ssr");
        let features = Vec::from_iter(own.chain(service.unwrap_or_default()).map(String::as_str));
        let flags = match service {
            Some(_) => &[][..],
            None => &["--no-default-features", "--target", toolchain::TARGET],
        };
        Ok(Self::parse(
            &tree(package, &features.join(","), flags)?,
            &package.name,
        ))
    }

    fn parse(tree: &str, root: &str) -> Self {
        let (mut children, mut path) = (BTreeMap::<_, BTreeSet<_>>::new(), Vec::new());
        for (depth, name) in tree.lines().filter_map(tree_entry) {
            let name = name.trim_end_matches("_0_9");
            path.truncate(depth);
            if let Some(parent) = path.last() {
                children.entry(*parent).or_default().insert(name);
            }
            path.push(name);
        }

        let (mut parents, mut waiting) = (BTreeMap::new(), VecDeque::from([root]));
        while let Some(parent) = waiting.pop_front() {
            for &name in children.get(parent).into_iter().flatten() {
                if name != root && !FRAMEWORK.contains(&name) && !parents.contains_key(name) {
                    parents.insert(name.to_owned(), parent.to_owned());
                    waiting.push_back(name);
                }
            }
        }
        Self(parents)
    }

    pub(crate) fn uses(&self, cookies: &BTreeSet<String>) -> Uses {
        Uses {
            request: !cookies.is_empty() || READ_THE_REQUEST.iter().any(|it| self.has(it)),
            head: self.has("leptos_meta"),
            cookies: cookies.clone(),
        }
    }

    /// A remedy for a server half that fails. `failed` lists the crates that did not compile, if any.
    pub(crate) fn advice(&self, failed: &[String]) -> Option<String> {
        let Some(name) = failed.iter().find(|it| self.has(it)) else {
            // The remote's own code failed. It may use an API that a dependency lacks on wasm32.
            let is_direct = |name: &&&str| self.0.get(**name).is_some_and(|it| !self.has(it));
            let native = NATIVE.iter().find(is_direct)?;
            return Some(format!(
                "If that comes from using `{native}`: {USE_FETCH_OR_A_SERVICE}"
            ));
        };
        let mut chain = Vec::from_iter(std::iter::successors(Some(name), |it| self.0.get(*it)));
        chain.reverse();
        let chain = Vec::from_iter(chain.into_iter().map(String::as_str)).join(" → ");
        let remedy = match name.as_str() {
            "uuid" => "Turn on its feature `js`, which the sandbox serves.".to_owned(),
            _ => format!(
                "{USE_FETCH_OR_A_SERVICE} If only your `main` needs it, have a feature other than \
                 `ssr` turn it on, and give leptos_axum and axum `default-features = false`."
            ),
        };
        Some(format!(
            "`{name}` does not build for the sandbox ({chain}). {remedy}"
        ))
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }
}

/// What `cargo tree` prints of the crates that are linked in.
pub(super) fn tree(package: &Package, features: &str, flags: &[&str]) -> Result<String> {
    let output = package::cargo(&package.folder)
        .args(["tree", "--package", &package.name, "--features", features])
        .args([
            "--edges=normal,no-proc-macro",
            "--prefix=depth",
            "--color=never",
        ])
        .args(flags)
        .output()
        .context("cannot run cargo")?;
    ensure!(
        output.status.success(),
        "cargo cannot list its dependencies:\n{}",
        String::from_utf8_lossy(&output.stderr).trim_end()
    );
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

#[cfg(test)]
mod tests {
    use super::Dependencies;

    const FRAMEWORK: &str = "0app v0.1.0\n1leptos_inlay v0.1.0\n2leptos_axum v0.8.10\n\
                             3leptos_meta v0.8.7\n3tokio v1.49.0\n4mio v1.0.0\n2http v1.0.0\n";

    fn with(lines: &str) -> Dependencies {
        Dependencies::parse(&[FRAMEWORK, lines].concat(), "app")
    }

    #[test]
    fn only_the_teams_own_dependencies_count() {
        for (lines, request, head) in [
            ("", false, false),
            ("1thaw v0.5.0\n2leptos_meta v0.8.7 (*)", false, true),
            ("1http v1.0.0 (*)", true, false),
            ("1leptos-use v0.18.0\n2leptos_axum v0.8.10 (*)", true, true),
        ] {
            let uses = with(lines).uses(&[].into());
            assert_eq!((uses.request, uses.head), (request, head), "{lines}");
        }
    }

    #[test]
    fn a_crate_that_does_not_build_is_traced_to_the_teams_choice() {
        let advice = |lines, failed: &str| with(lines).advice(&[failed.to_owned()]);
        let of_mio = advice("1sqlx v0.8.0\n2tokio v1.49.0 (*)", "mio").unwrap();
        assert!(of_mio.contains("(app → sqlx → tokio → mio)") && of_mio.contains("server::fetch"));
        assert!(
            advice("1reqwest v0.13.0", "app")
                .unwrap()
                .contains("`reqwest`")
        );
        assert_eq!(advice("1leptos_axum v0.8.10 (*)", "app"), None);
    }
}
