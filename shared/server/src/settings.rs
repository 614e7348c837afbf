use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
};

use leptos_inlay_protocol::{markup::is_language_tag, text};
use serde::Deserialize;

use crate::{Error, error::Cause};

/// A shell's `inlay.toml`. Its paths are relative to the file.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Settings {
    /// The registry's folder.
    pub registry: PathBuf,
    /// A stylesheet for the whole page, remotes included: the theme's variables, and resets.
    pub theme: Option<PathBuf>,
    /// The shell's own stylesheet, which Inlay keeps from reaching remotes.
    pub stylesheet: Option<PathBuf>,
    /// The languages that `Accept-Language` chooses from. The first is the default.
    #[serde(default)]
    pub languages: Vec<String>,
    /// What one render may use.
    #[serde(default)]
    pub limits: Limits,
    /// Turns on development mode: live reload, the inspector, and errors in full for every visitor.
    #[serde(default)]
    pub dev: bool,
    /// The remotes to take from a running workbench, each with its URL. Any implies `dev`.
    #[serde(default)]
    pub watch: BTreeMap<String, String>,
}

/// The `[limits]` of `inlay.toml`.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Limits {
    /// How long one render may take, waiting included. The default is 2000.
    pub deadline_ms: u32,
    /// How much memory one render may use. The default is 64.
    pub memory_mb: u16,
    /// How many renders may run at once. The others wait. The default is 128.
    pub renders: u16,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            deadline_ms: 2000,
            memory_mb: 64,
            renders: 128,
        }
    }
}

impl Settings {
    /// The defaults, with this registry.
    pub fn new(registry: impl Into<PathBuf>) -> Self {
        Self {
            registry: registry.into(),
            theme: None,
            stylesheet: None,
            languages: Vec::new(),
            limits: Limits::default(),
            dev: false,
            watch: BTreeMap::new(),
        }
    }

    pub(crate) fn is_development(&self) -> bool {
        self.dev || !self.watch.is_empty()
    }

    /// Reads an `inlay.toml`.
    pub fn load(file: impl AsRef<Path>) -> Result<Self, Error> {
        let file = file.as_ref();
        Self::read(file).map_err(|cause| {
            Cause::Settings {
                file: file.to_owned(),
                cause,
            }
            .into()
        })
    }

    fn read(file: &Path) -> Result<Self, String> {
        let bytes = std::fs::read(file)
            .map_err(|error| format!("{error}; name the shell's settings with --config"))?;
        let text = text::decode(&bytes).map_err(|error| error.to_string())?;
        let mut settings: Self = toml::from_str(&text).map_err(|error| error.to_string())?;

        if let Some(tag) = settings.languages.iter().find(|tag| !is_language_tag(tag)) {
            return Err(format!(
                "{tag:?} in `languages` is not a language tag, such as \"fr\" or \"pt-BR\""
            ));
        }
        let Limits {
            deadline_ms,
            memory_mb,
            renders,
        } = settings.limits;
        if deadline_ms == 0 || renders == 0 || !(2..=4096).contains(&memory_mb) {
            return Err("`[limits]` must be above zero, and `memory_mb` from 2 to 4096".to_owned());
        }
        let folder = file.parent().unwrap_or(Path::new(""));
        let paths = [
            Some(&mut settings.registry),
            settings.theme.as_mut(),
            settings.stylesheet.as_mut(),
        ];
        for path in paths.into_iter().flatten() {
            *path = folder.join(&*path);
        }
        Ok(settings)
    }
}

#[cfg(test)]
mod tests {
    use super::Settings;

    fn load(text: &[u8]) -> (tempfile::TempDir, Result<Settings, String>) {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("inlay.toml");
        std::fs::write(&file, text).unwrap();
        (
            folder,
            Settings::load(file).map_err(|error| error.to_string()),
        )
    }

    #[test]
    fn paths_are_relative_to_the_file() {
        let (folder, settings) =
            load("\u{feff}registry = 'dépôt 1'\r\n[limits]\r\nmemory_mb = 8\r\n".as_bytes());
        let settings = settings.unwrap();
        assert_eq!(settings.registry, folder.path().join("dépôt 1"));
        assert_eq!(
            (settings.limits.memory_mb, settings.limits.deadline_ms),
            (8, 2000)
        );
    }

    #[test]
    fn development_is_off_until_a_key_asks_for_it() {
        for (keys, on) in [
            ("", false),
            ("dev = true", true),
            ("[watch]\ncart = 'http://127.0.0.1:3101'", true),
        ] {
            let settings = load(format!("registry = 'r'\n{keys}").as_bytes()).1;
            assert_eq!(settings.unwrap().is_development(), on, "{keys}");
        }
    }

    #[test]
    fn a_mistake_is_reported_with_its_file_and_line() {
        let error = load(b"registry = 'r'\nthem = 'a.css'").1.unwrap_err();
        for part in ["inlay.toml", "line 2", "unknown field `them`", "`theme`"] {
            assert!(error.contains(part), "{error}");
        }
        assert!(
            load(b"registry = 'r'\nlanguages = ['en us']")
                .1
                .unwrap_err()
                .contains("\"en us\"")
        );
    }
}
