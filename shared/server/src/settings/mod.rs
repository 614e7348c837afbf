mod check;
mod environment;
#[cfg(test)]
mod tests;

use std::{
    collections::BTreeMap,
    env, fmt,
    path::{Path, PathBuf},
    time::Duration,
};

use leptos_inlay_auth::SignIn;
use leptos_inlay_protocol::{fingerprint, text};
use leptos_inlay_registry::Location;
use serde::{Deserialize, Deserializer};

use crate::{Error, error::Cause};

/// A shell's `inlay.toml`. Its paths are relative to the file.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Settings {
    /// A folder, or `s3://BUCKET/PREFIX`.
    pub registry: Location,
    /// The folder for the last good revision. The default is in the user's cache folder.
    pub cache: Option<PathBuf>,
    /// What the gate calls this shell. The default is the name of its executable.
    pub name: Option<String>,
    /// The path that the whole site is under, such as `/shop`.
    #[serde(default)]
    pub base_path: String,
    /// The site's origin as visitors see it, such as `https://shop.example`.
    pub public_url: Option<String>,
    /// The origin of a CDN that fetches releases' files from the shell.
    pub assets_origin: Option<String>,
    /// The other origins whose pages may call server functions. A port may be `*`.
    #[serde(default)]
    pub origins: Vec<String>,
    /// What sessions and tokens are signed with. Sign-in needs it.
    pub secret: Option<Secret>,
    /// How users sign in. Without it, no one does.
    pub sign_in: Option<SignIn>,
    /// What each remote is given.
    #[serde(default)]
    pub remotes: BTreeMap<String, RemoteSettings>,
    /// Allows a missing or example secret. It is for showing the site, never for running it.
    #[serde(default)]
    pub demo: bool,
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

/// One `[remotes.NAME]` of `inlay.toml`.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct RemoteSettings {
    /// What its server code reads with `server::setting`.
    pub settings: BTreeMap<String, String>,
    /// The URLs that its server code may fetch from, by name.
    pub upstreams: BTreeMap<String, String>,
    /// The origin of its service. Of several, the first that runs the right build is used.
    #[serde(deserialize_with = "one_or_several")]
    pub service: Vec<String>,
    /// What the service knows the shell by.
    pub service_key: Option<Secret>,
}

fn one_or_several<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<String>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "give a URL, or a list of them")]
    enum Written {
        One(String),
        Several(Vec<String>),
    }
    Ok(match Written::deserialize(from)? {
        Written::One(text) => text.split(',').map(|url| url.trim().to_owned()).collect(),
        Written::Several(urls) => urls,
    })
}

/// Text that is never logged.
#[derive(Clone, Deserialize)]
#[serde(transparent)]
pub struct Secret(pub(crate) String);

impl From<String> for Secret {
    fn from(text: String) -> Self {
        Self(text)
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Secret")
    }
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

impl Limits {
    pub(crate) fn deadline(&self) -> Duration {
        Duration::from_millis(self.deadline_ms.into())
    }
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
    pub fn new(registry: impl Into<Location>) -> Self {
        Self {
            registry: registry.into(),
            cache: None,
            name: None,
            base_path: String::new(),
            public_url: None,
            assets_origin: None,
            origins: Vec::new(),
            secret: None,
            sign_in: None,
            remotes: BTreeMap::new(),
            demo: false,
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

    /// Each registry has a folder of its own, so that one site never starts from another's revision.
    pub(crate) fn cache_folder(&self) -> Option<PathBuf> {
        let of_user = || {
            let home = || Some(env::home_dir()?.join(".cache"));
            Some(
                env::var_os("XDG_CACHE_HOME")
                    .map(PathBuf::from)
                    .or_else(home)?
                    .join("inlay/shell"),
            )
        };
        let folder = self
            .cache
            .clone()
            .or_else(of_user)
            .filter(|_| !self.is_development())?;
        Some(folder.join(fingerprint(self.registry.identity().as_bytes())))
    }

    /// Reads an `inlay.toml`, and the variables that override it, such as `INLAY_SECRET`.
    pub fn load(file: impl AsRef<Path>) -> Result<Self, Error> {
        let file = file.as_ref();
        let variables = env::vars_os().filter_map(|(name, value)| {
            Some((name.into_string().ok()?, value.into_string().ok()?))
        });
        Self::read(file, variables).map_err(|cause| {
            Cause::Settings {
                file: file.to_owned(),
                cause,
            }
            .into()
        })
    }

    fn read(
        file: &Path,
        variables: impl Iterator<Item = (String, String)>,
    ) -> Result<Self, String> {
        let bytes = std::fs::read(file)
            .map_err(|error| format!("{error}; name the shell's settings with --config"))?;
        let text = text::decode(&bytes).map_err(|error| error.to_string())?;
        // The file alone is read first, so that its mistakes have their lines.
        let mut settings: Self = toml::from_str(&text).map_err(|error| error.to_string())?;
        let mut table: toml::Table = text.parse().map_err(|error| format!("{error}"))?;
        let overridden =
            Vec::from_iter(variables.filter_map(|(name, value)| {
                environment::set(&mut table, &name, value).map(|()| name)
            }));
        if !overridden.is_empty() {
            settings = table
                .try_into()
                .map_err(|error| format!("with {}: {error}", overridden.join(", ")))?;
        }

        let folder = file.parent().unwrap_or(Path::new(""));
        settings.registry = settings.registry.relative_to(folder);
        for path in [
            &mut settings.cache,
            &mut settings.theme,
            &mut settings.stylesheet,
        ]
        .into_iter()
        .flatten()
        {
            *path = folder.join(&*path);
        }
        if let Some(sign_in) = &mut settings.sign_in {
            sign_in.relative_to(folder);
        }
        Ok(settings)
    }
}
