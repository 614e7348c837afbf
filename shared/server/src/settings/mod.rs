mod check;
mod current;
mod environment;
mod limits;
mod load;
#[cfg(test)]
mod tests;
mod urls;

use std::{collections::BTreeMap, env, fmt, path::PathBuf};

use leptos_inlay_auth::SignIn;
use leptos_inlay_protocol::Manifest;
use leptos_inlay_registry::Location;
use serde::{Deserialize, Deserializer};

pub(crate) use self::current::Current;
pub(crate) use self::limits::CallLimits;
pub use self::limits::{Limits, RemoteLimits};
pub(crate) use self::load::{Source, read_table};
pub(crate) use self::urls::{PREFIX, Urls};

/// A shell's `inlay.toml`. Its paths are relative to the file.
///
/// To change settings in code, start from [`load`](Self::load), [`new`](Self::new) or the default, and assign.
/// Then give them to [`Inlay::start`](crate::Inlay::start).
///
/// ```no_run
/// # use leptos_inlay_axum::Settings;
/// let mut settings = Settings::load("inlay.toml")?;
/// settings.base_path = "/shop".to_owned();
/// settings.limits.deadline_ms = 500;
/// let catalog = settings.remotes.entry("catalog".to_owned()).or_default();
/// catalog.settings.insert("currency".to_owned(), "EUR".to_owned());
/// # Ok::<(), leptos_inlay_axum::Error>(())
/// ```
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Settings {
    /// A folder, or `s3://BUCKET/PREFIX`. A shell does not start without it.
    pub registry: Option<Location>,
    /// Whether teams may read and change the registry through this shell, with their tokens.
    pub registry_api: bool,
    /// The folder for compiled modules and the last good revision. The default is in the user's cache.
    pub cache: Option<PathBuf>,
    /// What the gate calls this shell. The default is the name of its executable.
    pub name: Option<String>,
    /// What the pages that Inlay writes, such as that for sign-in, call the site.
    pub site_name: Option<String>,
    /// The path that the whole site is under, such as `/shop`.
    pub base_path: String,
    /// The site's origin as visitors see it, such as `https://shop.example`.
    pub public_url: Option<String>,
    /// The origin of a CDN that fetches releases' files from the shell.
    pub assets_origin: Option<String>,
    /// Whether bundles are sent as differences from files that a browser has. By default they are,
    /// unless `assets_origin` is set: a CDN must pass `dcb` and `dcz` on, and vary on `Available-Dictionary`.
    pub dictionaries: Option<bool>,
    /// The other origins whose pages may call server functions. A port may be `*`.
    pub origins: Vec<String>,
    /// What sessions and tokens are signed with. Sign-in needs it.
    pub secret: Option<Secret>,
    /// A secret that signs nothing, but whose sessions and tokens are accepted too. It lets `secret`
    /// be replaced without signing anyone out.
    pub fallback_secret: Option<Secret>,
    /// How users sign in. Without it, no one does.
    pub sign_in: Option<SignIn>,
    /// What each remote is given. A running shell follows edits of these in the file, unless its
    /// code has changed them.
    pub remotes: BTreeMap<String, RemoteSettings>,
    /// Allows a missing or example secret. It is for showing the site, never for running it.
    pub demo: bool,
    /// A stylesheet for the whole page, remotes included: the theme's variables, and resets.
    pub theme: Option<PathBuf>,
    /// The shell's own stylesheet, which Inlay keeps from reaching remotes.
    pub stylesheet: Option<PathBuf>,
    /// The languages that `Accept-Language` chooses from. The first is the default.
    pub languages: Vec<String>,
    /// The bearer token that `/_inlay/metrics` asks for. Without it, only a demo has metrics.
    pub metrics_key: Option<Secret>,
    /// How [`run`](crate::run) writes the log.
    pub log_format: LogFormat,
    /// How long [`run`](crate::run) goes on taking requests after SIGTERM, while it is not ready.
    pub stop_delay_ms: u32,
    /// How much memory all of the shell's caches may hold together, in MB. The default is 160.
    pub cache_mb: Option<u32>,
    /// The render cache's size in MB, in place of its fifth of `cache_mb`. 0 turns it off.
    pub render_cache_mb: Option<u32>,
    /// What renders and requests may use.
    pub limits: Limits,
    /// Turns on development mode: live reload, the inspector, and errors in full for every visitor.
    pub dev: bool,
    /// The remotes to take from a running workbench, each with its URL. Any implies `dev`.
    pub watch: BTreeMap<String, String>,
    #[serde(skip)]
    pub(crate) source: Option<Source>,
    /// What a running shell reads in place of `remotes`. [`check`](Self::check) fills it.
    #[serde(skip)]
    pub(crate) current: Current,
}

/// One `[remotes.NAME]` of `inlay.toml`.
#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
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
    /// What its calls may use.
    pub limits: RemoteLimits,
    /// Whether its calls get the caller's `Authorization` header. Set this only if no proxy in front
    /// of the shell uses that header for the site's own sign-in.
    pub pass_authorization: bool,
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
#[derive(Clone, PartialEq, Deserialize)]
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

/// How the log is written, to the standard error.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum LogFormat {
    /// For people.
    #[default]
    Text,
    /// One object on each line.
    Json,
}

impl Settings {
    /// The defaults, with this registry.
    pub fn new(registry: impl Into<Location>) -> Self {
        Self {
            registry: Some(registry.into()),
            ..Self::default()
        }
    }

    pub(crate) fn is_development(&self) -> bool {
        self.dev || !self.watch.is_empty()
    }

    pub(crate) fn call_limits(&self, remote: &str) -> CallLimits {
        let own = self.current.get(remote).map(|it| it.limits.clone());
        self.limits.of_calls(&own.unwrap_or_default())
    }

    /// Fails if a release needs a setting or an upstream that it would not get.
    pub(crate) fn ensure_gives(&self, release: &Manifest) -> Result<(), String> {
        let name = release.name();
        let given = self.current.get(name).unwrap_or_default().config();
        let missing = release.config.missing_from(&given).next();
        missing.map_or(Ok(()), |(table, key)| {
            Err(format!("it needs {key:?} in `{table}` under `[remotes.{name}]`: add that, which needs no restart"))
        })
    }

    pub(crate) fn uses_dictionaries(&self) -> bool {
        self.dictionaries.unwrap_or(self.assets_origin.is_none()) && self.watch.is_empty()
    }

    pub(crate) fn cache_folder(&self) -> Option<PathBuf> {
        let of_user = env::var_os("XDG_CACHE_HOME").map(PathBuf::from);
        let of_user = of_user.or_else(|| Some(env::home_dir()?.join(".cache")));
        self.cache
            .clone()
            .or(of_user.map(|it| it.join("inlay/shell")))
    }
}
