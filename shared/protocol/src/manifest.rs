use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::{File, Json, Name, Route, Uses, Version};

/// Everything that is known of a release. Its hash is the release's id.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Manifest {
    /// [`Manifest::FORMAT`] at the time of writing.
    pub format: u32,
    /// The version of the remote's crate.
    pub version: Version,
    /// What the remote's code says of itself.
    pub description: Description,
    /// The value of the slot's `data-scope` attribute, which the stylesheet selects.
    pub scope: String,
    /// The release's files.
    pub files: Files,
    /// The [build](crate::service::Program::build) of the service that renders it, if one does.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub service: Option<String>,
    /// What that service's executable runs on, such as `x86_64-linux`, if the release includes it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub platform: Option<String>,
    /// The major version of each JavaScript library that it imports from the platform's list.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub vendors: BTreeMap<String, u64>,
    /// The [`CAPABILITIES`](crate::CAPABILITIES) that a shell must have to serve it.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub needs: BTreeSet<String>,
    /// What a shell's `inlay.toml` must give it.
    #[serde(default, skip_serializing_if = "Config::is_empty")]
    pub config: Config,
}

/// The names of a remote's settings and upstreams.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Config {
    /// What it reads with `server::setting`.
    pub settings: BTreeSet<String>,
    /// What it fetches from.
    pub upstreams: BTreeSet<String>,
}

impl Config {
    /// Whether it names nothing.
    pub fn is_empty(&self) -> bool {
        self.settings.is_empty() && self.upstreams.is_empty()
    }

    /// The names that `given` lacks, each after its table in `inlay.toml`.
    pub fn missing_from<'a>(
        &'a self,
        given: &'a Self,
    ) -> impl Iterator<Item = (&'static str, &'a String)> {
        let settings = self.settings.difference(&given.settings);
        let upstreams = self.upstreams.difference(&given.upstreams);
        settings
            .map(|it| ("settings", it))
            .chain(upstreams.map(|it| ("upstreams", it)))
    }
}

impl Manifest {
    /// The newest manifest format that this code reads, and the one that it writes.
    pub const FORMAT: u32 = 1;

    /// The capability of a shell to serve a release that has no code for the browser.
    pub const SERVER_ONLY: &str = "server-only";

    /// The extension of an [`executable`](Self::executable).
    pub const EXECUTABLE_EXTENSION: &str = "bin";

    /// The name of the file with its service's executable, if it includes that. No shell reads it.
    pub fn executable(&self) -> Option<String> {
        let build = self.service.as_ref().filter(|_| self.platform.is_some())?;
        Some(format!("{build}.{}", Self::EXECUTABLE_EXTENSION))
    }

    /// Whether it [runs](crate::Runs::Server) on the server alone.
    pub fn is_server_only(&self) -> bool {
        self.needs.contains(Self::SERVER_ONLY)
    }

    /// The remote's name.
    pub fn name(&self) -> &Name {
        &self.description.contract.name
    }
}

/// The files of a release.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Files {
    /// The module that the shell renders with. It is never sent to a browser.
    pub server: Option<File>,
    /// The browser's bundle. A remote in JavaScript has none, nor has one for the server alone.
    pub wasm: Option<File>,
    /// The module that the loader imports.
    pub script: File,
    /// The scoped stylesheet, if the remote has styles.
    pub sheet: Option<File>,
    /// What the sheet and the glue refer to, and the public files.
    pub assets: Vec<File>,
    /// For modules that name each other and their files by relative paths: the asset at each.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub paths: BTreeMap<String, Placed>,
    /// The public files, from the crate's `assets-dir`: the name of the asset at each of these paths
    /// of the site, which are not percent-encoded.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub public: BTreeMap<String, String>,
    /// The assets that each `#[lazy]` function needs, by its name. A shell that ignores them only
    /// preloads less.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub lazy: BTreeMap<String, Vec<String>>,
    /// Whether it has a file that a browser uses only from the page's own origin, such as a worker.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub same_origin: bool,
}

/// An asset at a path.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Placed {
    /// The asset's name.
    pub file: String,
    /// Whether it is a module that is imported before the remote can mount.
    pub eager: bool,
}

impl Files {
    /// The capability of a shell to serve [`paths`](Self::paths).
    pub const PATHS: &str = "paths";

    /// The capability of a shell to serve the [`public`](Self::public) files.
    pub const PUBLIC: &str = "public files";

    /// The custom section that ends each chunk of a split bundle, and tells it from a bundle.
    pub const CHUNK_END: &[u8] = b"\0\x0c\x0binlay-chunk";

    /// The files of a release that has only this script.
    pub fn new(script: File) -> Self {
        Self {
            server: None,
            wasm: None,
            script,
            sheet: None,
            assets: Vec::new(),
            paths: BTreeMap::new(),
            public: BTreeMap::new(),
            lazy: BTreeMap::new(),
            same_origin: false,
        }
    }

    /// The modules that the script needs before it can mount, each with its path.
    pub fn modules(&self) -> impl Iterator<Item = (&str, &File)> {
        let is_placed = |file: &File| self.paths.values().any(|it| it.file == file.name);
        let flat = self.assets.iter();
        let flat = flat
            .filter(move |it| it.name.ends_with(".js") && !is_placed(it) && !self.is_public(it));
        let placed = self.paths.iter().filter(|(_, it)| it.eager);
        let placed = placed.filter_map(|(path, _)| Some((path.as_str(), self.at(path)?)));
        flat.map(|it| (it.name.as_str(), it)).chain(placed)
    }

    /// The file for browsers at one of [`paths`](Self::paths), or else with that name.
    pub fn at(&self, path: &str) -> Option<&File> {
        let name = self.paths.get(path).map_or(path, |it| &it.file);
        self.for_browsers().find(|it| it.name == name)
    }

    /// The files that a browser may fetch.
    pub fn for_browsers(&self) -> impl Iterator<Item = &File> {
        self.wasm
            .iter()
            .chain([&self.script])
            .chain(&self.sheet)
            .chain(&self.assets)
    }

    /// Those of them that are not public files, of which there may be thousands.
    pub fn for_mounting(&self) -> impl Iterator<Item = &File> {
        let public = BTreeSet::from_iter(self.public.values());
        self.for_browsers()
            .filter(move |it| !public.contains(&it.name))
    }

    fn is_public(&self, file: &File) -> bool {
        self.public.values().any(|name| *name == file.name)
    }
}

/// What a remote offers and what it consumes.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Description {
    /// The [`PROTOCOL`](crate::PROTOCOL) that the remote speaks.
    pub protocol: u32,
    /// The contract that it implements.
    pub contract: ContractSpec,
    /// The contracts of the remotes that it may mount.
    pub consumes: Vec<ContractSpec>,
    /// The store slices that it uses.
    pub slices: Vec<SliceSpec>,
    /// The messages that it sends or hears.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub messages: Vec<MessageSpec>,
    /// The paths of its server functions.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub endpoints: Vec<String>,
    /// What it uses of the request and the page.
    #[serde(default, skip_serializing_if = "Uses::is_empty")]
    pub uses: Uses,
    /// The paths of the site at which it answers requests itself.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub routes: Vec<Route>,
    /// Whether it takes a call whose bodies [stream](crate::call::Call::streams).
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub streams: bool,
    /// Whether it is a service whose renders and calls pass through a router of the team's own.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub has_router: bool,
}

impl Description {
    /// The capability of a shell to serve [`routes`](Self::routes).
    pub const ROUTES: &str = "routes";

    /// Whether one of its routes matches `path`, which is percent-encoded.
    pub fn has_route_for(&self, path: &str) -> bool {
        self.routes.iter().any(|it| it.matches(path).is_some())
    }

    /// Whether it has a server function at `path`, which is percent-encoded.
    pub fn has_function_at(&self, path: &str) -> bool {
        self.endpoints.iter().any(|it| it == path)
    }
}

/// A contract, as data.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ContractSpec {
    /// The remote's name.
    pub name: Name,
    /// The version of the contract's crate.
    pub version: String,
    /// The props.
    pub props: Schema,
    /// The events.
    pub events: Schema,
    /// The default props.
    pub example: Json,
}

/// A type as JSON Schema. The two sides differ: a field with a default is always written, and
/// need not be there to be read.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Schema {
    /// What it serialises to.
    pub written: Value,
    /// What it deserialises from.
    pub read: Value,
}

impl From<Value> for Schema {
    fn from(both: Value) -> Self {
        Self {
            written: both.clone(),
            read: both,
        }
    }
}

/// A message, as data.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct MessageSpec {
    /// The name that it is sent under.
    pub name: Name,
    /// Its type, if that has a schema.
    pub schema: Option<Schema>,
    /// Whether its owner may send it.
    pub sends: bool,
    /// Whether its owner may listen for it.
    pub hears: bool,
}

impl MessageSpec {
    /// The texts that a bundle has in it if it sends the message `name`, and if it hears it.
    pub fn marks(name: &str) -> [String; 2] {
        ["sends", "hears"].map(|verb| format!("<{verb} {name}>"))
    }
}

/// A store slice, as data.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SliceSpec {
    /// The rules that the store applies to it.
    pub declaration: SliceDeclaration,
    /// Its type.
    pub schema: Schema,
    /// Its value until someone writes.
    pub default: Json,
}

/// The arguments of `#[slice(…)]`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SliceDeclaration {
    /// The slice's name.
    pub slice: Name,
    /// The version that persisted values are marked with.
    pub version: u32,
    /// Where the browser keeps it. `None` lasts as long as the page.
    pub persist: Option<Persist>,
    /// The remotes that may write it. `None` lets anyone.
    pub writers: Option<Vec<Name>>,
    /// Whether each remote has a value of its own, which no other sees.
    pub private: bool,
}

impl SliceDeclaration {
    /// The key of the slice in the store, as seen by `remote`. The shell is `None`.
    pub fn key(&self, remote: Option<&str>) -> String {
        if self.private {
            format!("{}.{}", remote.unwrap_or("_"), self.slice)
        } else {
            self.slice.to_string()
        }
    }

    /// Whether `remote` may write the slice. The shell, `None`, always may.
    pub fn admits(&self, remote: Option<&str>) -> bool {
        match (remote, &self.writers) {
            (Some(remote), Some(writers)) => writers.iter().any(|writer| **writer == *remote),
            _ => true,
        }
    }

    /// The declaration as JSON. A browser bundle contains this text only if it uses the slice.
    pub fn mark(&self) -> String {
        serde_json::to_string(self).expect("a declaration has only text keys")
    }
}

/// Where a slice outlives the page.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Persist {
    /// In `sessionStorage`.
    Session,
    /// In `localStorage`.
    Local,
    /// In a cookie, which the server reads too.
    Cookie,
}
