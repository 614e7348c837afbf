//! New releases, made from prepared ones with no compiler.

use std::{
    env::consts::{ARCH, OS},
    fs,
    path::Path,
};

use leptos_inlay_protocol::{Blob, File, Manifest, Schema, fingerprint};
use leptos_inlay_registry::Release;

use super::fixture;

#[derive(Clone)]
pub(crate) struct Built(pub(crate) Release);

impl Built {
    /// The one release of a remote in a prepared registry.
    pub(crate) fn of(registry: &'static str, remote: &str) -> Self {
        let folder = fixture(registry).join("remotes").join(remote);
        let mut releases = fs::read_dir(folder.join("releases")).unwrap();
        let json = fs::read(releases.next().unwrap().unwrap().path()).unwrap();
        let mut manifest = Release::parse_manifest(remote, &json).unwrap();
        // Executables are large, and few tests need one: see `with_executable`.
        manifest.platform = None;
        let read = |kind: &str, file: &File| Blob {
            file: file.clone(),
            bytes: fs::read(folder.join(kind).join(&file.name)).unwrap(),
        };
        let server = manifest.files.server.iter().map(|it| read("server", it));
        let public = manifest.files.for_browsers().map(|it| read("assets", it));
        let blobs = server.chain(public).collect();
        Self(Release { manifest, blobs })
    }

    pub(crate) fn probe(version: &str) -> Self {
        Self::of("fixtures", "probe").version(version)
    }

    pub(crate) fn courier(version: &str) -> Self {
        Self::of("fixtures", "courier").version(version)
    }

    /// A release of `faulty`, whose HTML shows its temper. A `sound` one and a `novel` one work, a
    /// `frail` one panics on a text that starts with `!`, and a `tardy` one is slow.
    pub(crate) fn faulty(version: &str, temper: &str) -> Self {
        let release = Self::of("faulty", "faulty").version(version);
        release.patch_server("temper:sound", &format!("temper:{temper}"))
    }

    pub(crate) fn version(mut self, version: &str) -> Self {
        self.0.manifest.version = version.parse().unwrap();
        self
    }

    /// Makes it another remote with the same code.
    pub(crate) fn named(mut self, name: &str) -> Self {
        self.0.manifest.description.contract.name = name.parse().unwrap();
        self
    }

    /// Renames a prop in the contract, which breaks whoever sends that prop.
    pub(crate) fn rename_prop(mut self, prop: &str) -> Self {
        let props = &mut self.0.manifest.description.contract.props;
        *props = Self::rename_field(props, prop, "renamed");
        self
    }

    pub(crate) fn rename_field(schema: &Schema, from: &str, to: &str) -> Schema {
        let json = serde_json::to_string(schema).unwrap();
        serde_json::from_str(&json.replace(&format!("{from:?}"), &format!("{to:?}"))).unwrap()
    }

    pub(crate) fn with_server(mut self, module: Vec<u8>) -> Self {
        self.0.manifest.files.server = Some(self.add(module));
        self
    }

    /// Makes it a service with this executable, for this machine.
    pub(crate) fn with_executable(mut self, executable: Vec<u8>) -> Self {
        let Release { manifest, blobs } = &mut self.0;
        manifest.service = Some(fingerprint(&executable));
        manifest.platform = Some(format!("{ARCH}-{OS}"));
        blobs.push(Blob::new(executable, Manifest::EXECUTABLE_EXTENSION));
        self
    }

    /// Overwrites text in the server module with text of the same length.
    pub(crate) fn patch_server(self, from: &str, to: &str) -> Self {
        let mut module = self.read(&self.0.manifest.files.server);
        let mut windows = module.windows(from.len());
        let start = windows.position(|it| it == from.as_bytes()).unwrap();
        module[start..][..from.len()].copy_from_slice(to.as_bytes());
        self.with_server(module)
    }

    /// Gives the server module another hash, and the same code.
    pub(crate) fn touch_server(self) -> Self {
        let module = self.touched(&self.0.manifest.files.server);
        self.with_server(module)
    }

    /// Gives the browser's bundle another hash, and the same code.
    pub(crate) fn touch_bundle(mut self) -> Self {
        let bundle = self.touched(&self.0.manifest.files.wasm);
        self.0.manifest.files.wasm = Some(self.add(bundle));
        self
    }

    /// Writes what `cargo inlay build` would.
    pub(crate) fn write_to(&self, folder: &Path) {
        fs::write(folder.join("manifest.json"), self.0.manifest_json()).unwrap();
        for blob in &self.0.blobs {
            fs::write(folder.join(&blob.file.name), &blob.bytes).unwrap();
        }
    }

    /// The module, with an empty custom section that is named after this release.
    fn touched(&self, module: &Option<File>) -> Vec<u8> {
        let name = format!("{}@{}", self.0.manifest.name(), self.0.manifest.version);
        let length = u8::try_from(name.len()).unwrap();
        let section = [&[0, length + 1, length], name.as_bytes()].concat();
        [self.read(module), section].concat()
    }

    fn read(&self, file: &Option<File>) -> Vec<u8> {
        let mut blobs = self.0.blobs.iter();
        let blob = blobs.find(|blob| Some(&blob.file) == file.as_ref());
        blob.unwrap().bytes.clone()
    }

    fn add(&mut self, module: Vec<u8>) -> File {
        let blob = Blob::new(module, "wasm");
        let file = blob.file.clone();
        self.0.blobs.push(blob);
        file
    }
}
