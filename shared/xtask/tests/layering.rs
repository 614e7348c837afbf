//! Which crate may depend on which. The rules keep a team's build free of wasmtime, and the shell
//! free of any remote's code. Dependencies of tests are exempt.

use std::{
    collections::{BTreeMap, VecDeque},
    path::Path,
    process::Command,
};

use serde_json::Value;

#[derive(Clone, Copy, PartialEq)]
enum Layer {
    Protocol,
    Macros,
    Portable,
    Css,
    Auth,
    Inlay,
    Schema,
    Registry,
    Service,
    Server,
    Workbench,
    Cli,
    Xtask,
    Shop,
    Shell,
    Remote,
    Contract,
    Fixture,
}

use Layer::*;

impl Layer {
    fn of(folder: &str) -> Option<Self> {
        Some(match folder.split(['/', '\\']).collect::<Vec<_>>()[..] {
            ["shared", "protocol"] => Protocol,
            ["shared", "macros"] => Macros,
            ["shared", "contract"] => Portable,
            ["shared", "css"] => Css,
            ["shared", "auth"] => Auth,
            ["shared", "inlay"] => Inlay,
            ["shared", "schema"] => Schema,
            ["shared", "service"] => Service,
            ["shared", "registry"] => Registry,
            ["shared", "server"] => Server,
            ["shared", "workbench"] => Workbench,
            ["shared", "cli"] => Cli,
            ["shared", "xtask"] => Xtask,
            ["shared", "shop"] => Shop,
            ["shell"] | ["shared", "stock-shell"] => Shell,
            ["remotes", _] => Remote,
            ["remotes", _, "contract"] => Contract,
            ["end2end", "fixtures" | "bench", ..] => Fixture,
            _ => return None,
        })
    }

    fn may_use(self, other: Self, optional: bool) -> bool {
        match self {
            Protocol | Schema | Xtask => false,
            Macros | Css | Auth => other == Protocol,
            Registry => matches!(other, Protocol | Schema),
            Service => matches!(other, Protocol | Inlay),
            Portable => matches!(other, Protocol | Macros),
            Inlay => matches!(other, Protocol | Macros | Portable),
            Server => matches!(other, Protocol | Css | Auth | Inlay | Registry),
            Workbench => matches!(other, Protocol | Css | Inlay | Schema | Service),
            Cli => matches!(other, Protocol | Css | Registry | Schema),
            Shop => other == Inlay,
            Shell => matches!(other, Server | Inlay | Shop | Contract),
            Remote => {
                matches!(other, Inlay | Shop | Contract)
                    || (matches!(other, Workbench | Service) && optional)
            }
            Contract => matches!(other, Portable | Contract),
            Fixture => true,
        }
    }

    /// Whether this outside crate is forbidden at any depth.
    fn must_not_reach(self, name: &str) -> bool {
        match name {
            "leptos" | "tokio" | "mio" | "object_store" => {
                matches!(self, Protocol | Portable | Contract)
            }
            "wasmtime" => matches!(
                self,
                Protocol | Inlay | Service | Workbench | Cli | Remote | Contract
            ),
            "stylers" | "stylers_core" | "stylers_macro" => {
                matches!(
                    self,
                    Protocol | Macros | Css | Inlay | Registry | Server | Service | Workbench
                )
            }
            _ => false,
        }
    }
}

/// A crate of this repository is labelled with its folder, and any other crate with its name.
#[derive(Default)]
struct Graph {
    folders: Vec<String>,
    edges: Vec<Edge>,
}

struct Edge {
    from: String,
    to: String,
    optional: bool,
}

impl Graph {
    fn of_this_workspace() -> Self {
        let output = Command::new(env!("CARGO"))
            .args([
                "metadata",
                "--format-version=1",
                "--locked",
                "--all-features",
            ])
            // Without these, cargo downloads the crates of every other platform.
            .args([
                "--filter-platform=host-tuple",
                "--filter-platform=wasm32-unknown-unknown",
            ])
            .output()
            .unwrap();
        assert!(
            output.status.success(),
            "{}",
            String::from_utf8_lossy(&output.stderr)
        );
        Self::from_metadata(&serde_json::from_slice(&output.stdout).unwrap())
    }

    fn from_metadata(metadata: &Value) -> Self {
        let folder = |package: &Value| {
            let folder = Path::new(text(&package["manifest_path"])).parent().unwrap();
            let inside = folder.strip_prefix(text(&metadata["workspace_root"]));
            let is_local = package["source"].is_null();
            is_local.then(|| inside.unwrap_or(folder).display().to_string())
        };
        let label = |package| folder(package).unwrap_or_else(|| text(&package["name"]).into());
        let packages: BTreeMap<_, _> = list(&metadata["packages"])
            .map(|package| (text(&package["id"]), package))
            .collect();

        let mut graph = Self::default();
        for node in list(&metadata["resolve"]["nodes"]) {
            let from = packages[text(&node["id"])];
            graph.folders.extend(folder(from));
            for dep in list(&node["deps"]) {
                let to = packages[text(&dep["pkg"])];
                if list(&dep["dep_kinds"]).all(|kind| kind["kind"] == "dev") {
                    continue;
                }
                let optional = list(&from["dependencies"])
                    .filter(|declared| declared["name"] == to["name"] && declared["kind"] != "dev")
                    .all(|declared| declared["optional"] == true);
                graph.edges.push(Edge {
                    from: label(from),
                    to: label(to),
                    optional,
                });
            }
        }
        graph
    }

    fn violations(&self) -> Vec<String> {
        let mut found = Vec::new();
        for folder in &self.folders {
            let Some(layer) = Layer::of(folder) else {
                found.push(format!(
                    "{folder} is in no layer: move it, or give it a rule"
                ));
                continue;
            };
            for Edge { to, optional, .. } in self.edges_from(folder) {
                let other = Layer::of(to).filter(|_| self.folders.contains(to));
                if other.is_some_and(|other| !layer.may_use(other, *optional)) {
                    found.push(format!("{folder} must not depend on {to}"));
                }
            }
            for (name, route) in self.routes_from(folder) {
                if layer.must_not_reach(name) {
                    found.push(format!("{folder} must not reach {name}: {route}"));
                }
            }
        }
        found
    }

    fn edges_from<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Edge> {
        self.edges.iter().filter(move |edge| edge.from == name)
    }

    /// Every crate under `start`, with a shortest route to it.
    fn routes_from<'a>(&'a self, start: &'a str) -> BTreeMap<&'a str, String> {
        let mut routes = BTreeMap::from([(start, start.to_owned())]);
        let mut queue = VecDeque::from([start]);
        while let Some(name) = queue.pop_front() {
            for Edge { to, .. } in self.edges_from(name) {
                if !routes.contains_key(to.as_str()) {
                    routes.insert(to, format!("{} -> {to}", routes[name]));
                    queue.push_back(to);
                }
            }
        }
        routes
    }

    fn with(mut self, from: &str, to: &str, optional: bool) -> Self {
        for name in [from, to].map(String::from) {
            if (name.contains('/') || name == "shell") && !self.folders.contains(&name) {
                self.folders.push(name);
            }
        }
        self.edges.push(Edge {
            from: from.into(),
            to: to.into(),
            optional,
        });
        self
    }
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}

fn list(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().unwrap().iter()
}

fn violations_of(from: &str, to: &str) -> Vec<String> {
    Graph::default().with(from, to, false).violations()
}

#[test]
fn the_workspace_keeps_its_layers() {
    let graph = Graph::of_this_workspace();
    // An empty or mislabelled graph would pass too.
    assert!(graph.routes_from("shared/server").contains_key("wasmtime"));
    assert!(
        graph
            .routes_from("shared/server")
            .contains_key("shared/protocol")
    );

    let violations = graph.violations();
    assert!(violations.is_empty(), "\n{}", violations.join("\n"));
}

#[test]
fn others_see_a_remotes_contract_but_not_its_code() {
    for host in ["shell", "remotes/header", "remotes/header/contract"] {
        assert!(violations_of(host, "remotes/cart/contract").is_empty());
        assert_eq!(
            violations_of(host, "remotes/cart"),
            [format!("{host} must not depend on remotes/cart")]
        );
    }
}

#[test]
fn a_remote_has_the_workbench_only_behind_a_feature() {
    let optional = Graph::default().with("remotes/cart", "shared/workbench", true);
    assert!(optional.violations().is_empty());
    assert_eq!(violations_of("remotes/cart", "shared/workbench").len(), 1);
}

#[test]
fn a_forbidden_crate_is_found_at_any_depth() {
    let graph = Graph::default()
        .with("shared/cli", "engine", false)
        .with("engine", "wasmtime", true);
    assert_eq!(
        graph.violations(),
        ["shared/cli must not reach wasmtime: shared/cli -> engine -> wasmtime"]
    );
}

#[test]
fn an_unknown_place_is_refused() {
    assert_eq!(
        violations_of("shared/utils", "serde"),
        ["shared/utils is in no layer: move it, or give it a rule"]
    );
}
