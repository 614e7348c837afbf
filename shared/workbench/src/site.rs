//! What cargo-leptos has built, and where.

use std::{
    env, fs,
    path::{MAIN_SEPARATOR, PathBuf},
};

use percent_encoding::percent_decode_str;
use walkdir::WalkDir;

/// cargo-leptos's settings, which it passes in the environment.
#[derive(Clone, Default)]
pub(crate) struct Site {
    pub(crate) address: String,
    pub(crate) root: PathBuf,
    pub(crate) pkg: PathBuf,
    /// The path of `pkg` under `root`.
    pub(crate) pkg_name: String,
    pub(crate) reload_port: Option<u16>,
    pub(crate) is_from_cargo_leptos: bool,
    output_name: String,
}

impl Site {
    pub(crate) fn from_env() -> Self {
        let setting = |name, default: &str| env::var(name).unwrap_or_else(|_| default.to_owned());
        let root = PathBuf::from(setting("LEPTOS_SITE_ROOT", "target/site"));
        let pkg_name = setting("LEPTOS_SITE_PKG_DIR", "pkg");
        Self {
            is_from_cargo_leptos: env::var_os("LEPTOS_LIB_DIR").is_some(),
            address: setting("LEPTOS_SITE_ADDR", "127.0.0.1:3000"),
            pkg: root.join(&pkg_name),
            pkg_name,
            root,
            reload_port: env::var_os("LEPTOS_WATCH")
                .and_then(|_| setting("LEPTOS_RELOAD_PORT", "3001").parse().ok()),
            output_name: setting("LEPTOS_OUTPUT_NAME", "app"),
        }
    }

    /// The path at which an app's own `<Stylesheet>` looks for its styles. The slot has them already.
    pub(crate) fn sheet_path(&self) -> String {
        format!("/{}/{}.css", self.pkg_name, self.output_name)
    }

    /// The paths of the files that cargo-leptos has copied from `assets-dir`, and of that sheet.
    pub(crate) fn public_files(&self) -> Vec<String> {
        let entries = WalkDir::new(&self.root)
            .into_iter()
            .filter_entry(|it| it.path() != self.pkg);
        let files = entries.flatten().filter(|it| it.file_type().is_file());
        let paths = files.filter_map(|file| {
            let path = file.path().strip_prefix(&self.root).ok()?.to_str()?;
            Some(format!("/{}", path.replace(MAIN_SEPARATOR, "/")))
        });
        paths.chain([self.sheet_path()]).collect()
    }

    /// Whether one of those is at `path`, which is percent-encoded.
    pub(crate) fn has_public_file(&self, path: &str) -> bool {
        let path = percent_decode_str(path).decode_utf8_lossy();
        self.public_files().iter().any(|file| *file == path)
    }

    /// The name of the bundle's newest file of this type. With `hash-files` it holds a hash.
    pub(crate) fn bundle(&self, extension: &str) -> String {
        let (start, end) = (format!("{}.", self.output_name), format!(".{extension}"));
        let entries = fs::read_dir(&self.pkg).into_iter().flatten().flatten();
        let files = entries.filter_map(|entry| {
            let modified = entry.metadata().ok()?.modified().ok()?;
            Some((modified, entry.file_name().into_string().ok()?))
        });
        files
            .filter(|(_, name)| name.starts_with(&start) && name.ends_with(&end))
            .max()
            .map_or_else(|| format!("{start}{extension}"), |(_, name)| name)
    }
}
