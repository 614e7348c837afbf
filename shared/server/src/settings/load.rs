//! Reads the settings from a file and the environment.

use std::{
    collections::BTreeMap,
    env, fmt, fs,
    path::{Path, PathBuf},
};

use leptos_inlay_protocol::text;
use toml::Table;

use super::{RemoteSettings, Settings, environment};
use crate::error::{Cause, Error};

/// The file that settings were read from, as it was then.
#[derive(Clone)]
pub(crate) struct Source {
    pub(crate) file: PathBuf,
    pub(crate) table: Table,
}

/// The table has secrets.
impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.file.fmt(f)
    }
}

fn variables() -> impl Iterator<Item = (String, String)> {
    env::vars_os()
        .filter_map(|(name, value)| Some((name.into_string().ok()?, value.into_string().ok()?)))
}

impl Settings {
    /// Reads an `inlay.toml`, and the variables that override it, such as `INLAY_SECRET`.
    pub fn load(file: impl AsRef<Path>) -> Result<Self, Error> {
        Self::load_from(Some(file.as_ref()))
    }

    /// With no file, the variables are all there is.
    pub(crate) fn load_from(file: Option<&Path>) -> Result<Self, Error> {
        Ok(Self::read(file, variables()).map_err(|cause| match file {
            Some(file) => Cause::Settings {
                file: file.to_owned(),
                cause,
            },
            None => Cause::Invalid(cause),
        })?)
    }

    pub(super) fn read(
        file: Option<&Path>,
        variables: impl Iterator<Item = (String, String)>,
    ) -> Result<Self, String> {
        let table = file.map(read_table).transpose()?.unwrap_or_default();
        let mut settings = Self::overridden(table.clone(), file, variables)?;
        settings.source = file.map(|file| Source {
            file: file.to_owned(),
            table,
        });
        Ok(settings)
    }

    /// The `[remotes.*]` of an edited file, if they can work with the rest of these settings.
    pub(crate) fn remotes_in(
        &self,
        file: &Path,
        table: Table,
    ) -> Result<BTreeMap<String, RemoteSettings>, String> {
        let mut edited = self.clone();
        edited.remotes = Self::overridden(table, Some(file), variables())?.remotes;
        edited.check()?;
        Ok(edited.remotes)
    }

    fn overridden(
        mut table: Table,
        file: Option<&Path>,
        variables: impl Iterator<Item = (String, String)>,
    ) -> Result<Self, String> {
        let (mut overridden, mut registry) = (Vec::new(), None);
        for (name, value) in variables {
            if name == "INLAY_REGISTRY" {
                registry = Some(value);
            } else if environment::set(&mut table, &name, value)? {
                overridden.push(name);
            }
        }
        let settings = Self::from_table(table, file.unwrap_or(Path::new("")));
        let mut settings = settings.map_err(|cause| match &overridden[..] {
            [] => cause,
            names => format!("with {}: {cause}", names.join(", ")),
        })?;
        // `cargo inlay` reads this one too, so it is relative to where both are run.
        settings.registry = registry.map(Into::into).or(settings.registry);
        Ok(settings)
    }

    /// Its paths are relative to `file`.
    pub(crate) fn from_table(table: Table, file: &Path) -> Result<Self, String> {
        let names_deadline = table
            .get("limits")
            .is_some_and(|it| it.get("deadline_ms").is_some());
        let settings = table.try_into().map_err(|error| explain(&error));
        let mut settings: Self = settings?;
        settings.limits.names_deadline = names_deadline;
        let folder = file.parent().unwrap_or(Path::new(""));
        settings.registry = settings.registry.map(|it| it.relative_to(folder));
        let paths = [
            &mut settings.cache,
            &mut settings.theme,
            &mut settings.stylesheet,
        ];
        for path in paths.into_iter().flatten() {
            *path = folder.join(&*path);
        }
        if let Some(sign_in) = &mut settings.sign_in {
            sign_in.relative_to(folder);
        }
        Ok(settings)
    }
}

/// The file alone is judged first, so that its mistakes have their lines.
pub(crate) fn read_table(file: &Path) -> Result<Table, String> {
    let bytes = fs::read(file)
        .map_err(|error| format!("{error}; name the shell's settings with --config"))?;
    let text = text::decode(&bytes).map_err(|error| error.to_string())?;
    // The line is named and not quoted, to keep secrets out of logs.
    let located = |error: toml::de::Error| {
        let line = text::line_of(&text, error.span().unwrap_or_default().start);
        format!("line {line}: {}", text::with_suggestion(error.message()))
    };
    match toml::from_str::<Settings>(&text) {
        // An environment variable may still supply the missing field.
        Err(error) if !error.message().starts_with("missing field") => Err(located(error)),
        _ => text.parse().map_err(located),
    }
}

fn explain(error: &toml::de::Error) -> String {
    text::with_suggestion(&error.to_string().trim_end().replace('\n', " "))
}
