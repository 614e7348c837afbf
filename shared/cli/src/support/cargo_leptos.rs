//! What a crate has told cargo-leptos, under `[package.metadata.leptos]` or in its workspace.

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
};

use anyhow::{Result, ensure};
use serde::Deserialize;
use serde_json::Value;

/// These concern only cargo-leptos's own server, tests and folders, or what a release has anyway.
const NOT_FOR_A_RELEASE: [&str; 24] = [
    "bin-exe-name",
    "bin-package",
    "bin-profile-dev",
    "bin-target",
    "bin-target-dir",
    "disable-erase-components",
    "end2end-cmd",
    "end2end-dir",
    "env",
    "front-target-dir",
    "graceful-shutdown",
    "graceful-shutdown-timeout-secs",
    "graceful-shutdown-unix-signal",
    "hash-file-name",
    "js-dir",
    "js-minify",
    "lib-package",
    "lib-profile-dev",
    "reload-port",
    "separate-front-target-dir",
    "site-addr",
    "site-root",
    "watch",
    "watch-additional-files",
];

/// Its paths are relative to the user's folder.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub(crate) struct CargoLeptos {
    pub(crate) assets_dir: Option<PathBuf>,
    pub(crate) style_file: Option<PathBuf>,
    pub(crate) tailwind_input_file: Option<PathBuf>,
    pub(crate) tailwind_config_file: Option<PathBuf>,
    site_pkg_dir: Option<String>,
    output_name: Option<String>,
    /// The project's, in a workspace.
    name: Option<String>,
    /// The folder of the Cargo.toml that has these keys.
    #[serde(skip)]
    pub(crate) folder: PathBuf,
    #[serde(flatten)]
    others: BTreeMap<String, Value>,
}

impl CargoLeptos {
    /// Each of `own` and `workspace` is the value of `metadata.leptos`, with its folder.
    pub(crate) fn read(
        package: &str,
        own: (&Value, &Path),
        workspace: (&Value, &Path),
    ) -> Result<Self> {
        let mut projects = workspace.0.as_array().into_iter().flatten();
        let (table, folder) = match projects.find(|it| it["lib-package"] == package) {
            Some(project) if own.0.is_null() => (project, workspace.1),
            _ => own,
        };
        let mut read = Option::<Self>::deserialize(table)?.unwrap_or_default();
        ensure!(
            read.tailwind_input_file.is_some() || read.tailwind_config_file.is_none(),
            "`tailwind-config-file` needs a `tailwind-input-file`: name one"
        );
        let paths = [
            &mut read.assets_dir,
            &mut read.style_file,
            &mut read.tailwind_input_file,
            &mut read.tailwind_config_file,
        ];
        for path in paths.into_iter().flatten() {
            *path = folder.join(&*path);
        }
        read.folder = folder.to_owned();
        read.name.get_or_insert_with(|| package.to_owned());
        Ok(read)
    }

    /// The site's folder for what cargo-leptos builds, without slashes around it.
    pub(crate) fn pkg(&self) -> &str {
        self.site_pkg_dir
            .as_deref()
            .unwrap_or("pkg")
            .trim_matches('/')
    }

    /// The path at which the app's own `<Stylesheet>` looks for its styles.
    pub(crate) fn sheet_path(&self) -> String {
        let name = self.output_name.as_ref().or(self.name.as_ref());
        format!("/{}/{}.css", self.pkg(), name.map_or("", String::as_str))
    }

    /// A warning for each key that would change what cargo-leptos builds, and changes no release.
    pub(crate) fn warnings(&self) -> Vec<String> {
        let unheeded = self
            .others
            .iter()
            .filter_map(|(key, value)| Some((key, remedy(key, value)?)));
        let warnings = unheeded.map(|(key, remedy)| {
            format!("cargo-leptos's `{key}` has no effect on a release: {remedy}")
        });
        warnings.collect()
    }
}

fn remedy(key: &str, value: &Value) -> Option<&'static str> {
    let has_only = |usual: &[&str]| {
        let mut features = value.as_array().into_iter().flatten();
        features.all(|it| it.as_str().is_some_and(|it| usual.contains(&it)))
    };
    Some(match key {
        _ if NOT_FOR_A_RELEASE.contains(&key) || *value == false => return None,
        "browserquery" if value == "defaults" => return None,
        "lib-features" if has_only(&["hydrate", "leptos_inlay/mount"]) => return None,
        "bin-features" | "features" if has_only(&["ssr", "workbench", "standalone"]) => {
            return None;
        }
        "lib-features" | "lib-default-features" => {
            "have the feature `hydrate` turn on all that the browser needs"
        }
        "bin-features" | "bin-default-features" => {
            "have the feature `ssr` turn on all that the server needs, or list it in the service's `required-features`"
        }
        "features" => "have the features `hydrate` and `ssr` turn those on",
        "browserquery" => "its styles get no vendor prefixes, so write those that you need",
        "hash-files" => "its files always have hashed names, and its styles come with its slot",
        "lib-profile-release"
        | "wasm-opt-features"
        | "always-erase-components"
        | "lib-cargo-args" => "its wasm is built with Inlay's own profile",
        "bin-profile-release" | "bin-cargo-args" | "bin-cargo-command" | "bin-target-triple" => {
            "build a service yourself, and pass it with --service"
        }
        "server-fn-prefix" | "server-fn-mod-path" | "disable-server-fn-hash" => {
            "give a `#[server]` whose path matters a `prefix` and an `endpoint`, and list it in `routes`"
        }
        _ => "Inlay does not know this key",
    })
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn only_a_key_that_would_change_the_release_is_warned_of() {
        let own = json!({
            "site-addr": "127.0.0.1:3000", "browserquery": "defaults", "hash-files": false, "bin-features": ["ssr"],
            "lib-features": ["hydrate", "maps"], "server-fn-prefix": "/rpc", "stlye-file": "a.css",
        });
        let read =
            CargoLeptos::read("blog", (&own, "app".as_ref()), (&Value::Null, "".as_ref())).unwrap();
        let warnings = read.warnings();
        let keys = Vec::from_iter(warnings.iter().filter_map(|it| it.split('`').nth(1)));
        assert_eq!(keys, ["lib-features", "server-fn-prefix", "stlye-file"]);
        assert_eq!(read.sheet_path(), "/pkg/blog.css");
    }

    #[test]
    fn a_workspaces_project_has_its_paths_from_the_root() {
        let projects = json!([
            { "name": "other", "lib-package": "other", "assets-dir": "theirs" },
            { "name": "site", "lib-package": "blog", "assets-dir": "public" },
        ]);
        let read = CargoLeptos::read(
            "blog",
            (&Value::Null, "root/blog".as_ref()),
            (&projects, "root".as_ref()),
        )
        .unwrap();
        assert_eq!(read.assets_dir, Some("root/public".into()));
        assert_eq!(read.sheet_path(), "/pkg/site.css");
    }
}
