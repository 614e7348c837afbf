use std::{
    io::{BufRead, BufReader},
    path::PathBuf,
    process::{Child, Command, Stdio},
    sync::{
        Arc, LazyLock,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
};

use leptos_inlay_protocol::{
    Blob, ContractSpec, Description, Files, Manifest, Name, PROTOCOL, Schema,
};
use leptos_inlay_registry::{Error, Options, Outcome, Registry, Release};
use object_store::{
    ObjectStore, ObjectStoreExt, aws::AmazonS3Builder, local::LocalFileSystem, prefix::PrefixStore,
};
use schemars::{JsonSchema, generate::SchemaSettings};
use serde_json::value::to_raw_value;
use tempfile::TempDir;

pub(crate) const NOW: Options = Options {
    dry_run: false,
    force: false,
};

/// It ends with this process, which holds its input open.
static S3: LazyLock<(Child, String)> = LazyLock::new(|| {
    let python = crate::prepared::prepared("moto", "INLAY_PYTHON");
    let mut server = Command::new(python)
        .arg("../../end2end/fixtures/s3.py")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let url = BufReader::new(server.stdout.take().unwrap())
        .lines()
        .next()
        .unwrap()
        .unwrap();
    (server, url)
});

/// A registry, and a way to damage it.
pub(crate) struct Store {
    pub(crate) location: PathBuf,
    raw: Arc<dyn ObjectStore>,
    _folder: Option<TempDir>,
}

impl Store {
    pub(crate) fn folder() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let location = folder.path().join("dépôt #1 [100%]");
        std::fs::create_dir(&location).unwrap();
        Self {
            raw: Arc::new(LocalFileSystem::new_with_prefix(&location).unwrap()),
            location,
            _folder: Some(folder),
        }
    }

    pub(crate) fn s3() -> Self {
        Self::bucket("plain")
    }

    /// `kind` names a fault of `s3.py`.
    pub(crate) fn bucket(kind: &str) -> Self {
        static COUNT: AtomicUsize = AtomicUsize::new(0);
        let bucket = format!("{kind}-{}", COUNT.fetch_add(1, Relaxed));
        let options = [
            ("endpoint", &*S3.1),
            ("allow_http", "true"),
            ("access_key_id", "test"),
            ("secret_access_key", "test"),
        ];
        let builder = options
            .iter()
            .fold(AmazonS3Builder::new(), |builder, (key, value)| {
                builder.with_config(key.parse().unwrap(), *value)
            });
        let query = options
            .map(|(key, value)| format!("{key}={value}"))
            .join("&");
        Self {
            location: format!("s3://{bucket}/sites/shop?{query}").into(),
            raw: Arc::new(PrefixStore::new(
                builder.with_bucket_name(bucket).build().unwrap(),
                "sites/shop",
            )),
            _folder: None,
        }
    }

    pub(crate) fn registry(&self) -> Registry {
        Registry::open(&self.location).unwrap()
    }

    pub(crate) async fn publish(&self, release: &Release) -> Result<Outcome, Error> {
        self.registry()
            .publish(std::slice::from_ref(release), None, NOW)
            .await
    }

    pub(crate) async fn put(&self, key: &str, bytes: impl Into<Vec<u8>>) {
        self.raw
            .put(&key.into(), bytes.into().into())
            .await
            .unwrap();
    }

    pub(crate) async fn get(&self, key: &str) -> Option<Vec<u8>> {
        Some(
            self.raw
                .get(&key.into())
                .await
                .ok()?
                .bytes()
                .await
                .unwrap()
                .into(),
        )
    }

    /// The live versions of a remote, and then its canary's.
    pub(crate) async fn served(&self, name: &str) -> Vec<String> {
        let revision = self.registry().latest().await.unwrap();
        let releases = revision
            .remotes
            .get(name)
            .into_iter()
            .flat_map(|it| it.releases());
        releases.map(|it| it.version.to_string()).collect()
    }
}

pub(crate) fn name(text: &str) -> Name {
    text.parse().unwrap()
}

pub(crate) fn schema<T: JsonSchema>() -> Schema {
    let of = |settings: SchemaSettings| {
        settings
            .into_generator()
            .into_root_schema_for::<T>()
            .to_value()
    };
    Schema {
        written: of(SchemaSettings::draft2020_12().for_serialize()),
        read: of(SchemaSettings::draft2020_12().for_deserialize()),
    }
}

pub(crate) fn contract<Props: JsonSchema, Event: JsonSchema>(remote: &str) -> ContractSpec {
    ContractSpec {
        name: name(remote),
        version: "1.0.0".to_owned(),
        props: schema::<Props>(),
        events: schema::<Event>(),
        example: to_raw_value(&()).unwrap(),
    }
}

/// Its wasm compresses well, and its script, which all releases share, is too short to.
pub(crate) fn release(remote: &str, version: &str) -> Release {
    let server = Blob::new(format!("server {version}"), "wasm");
    let wasm = Blob::new(version.repeat(200), "wasm");
    let script = Blob::new("js", "js");
    let manifest = Manifest {
        config: Default::default(),
        format: Manifest::FORMAT,
        version: version.parse().unwrap(),
        description: Description {
            routes: Vec::new(),
            streams: false,
            has_router: false,
            messages: Vec::new(),
            endpoints: Vec::new(),
            uses: Default::default(),
            protocol: PROTOCOL,
            contract: contract::<(), ()>(remote),
            consumes: Vec::new(),
            slices: Vec::new(),
        },
        scope: remote.to_owned(),
        files: Files {
            lazy: Default::default(),
            public: Default::default(),
            same_origin: false,
            paths: Default::default(),
            server: Some(server.file.clone()),
            wasm: Some(wasm.file.clone()),
            script: script.file.clone(),
            sheet: None,
            assets: Vec::new(),
        },
        service: None,
        platform: None,
        vendors: Default::default(),
        needs: Default::default(),
    };
    Release {
        manifest,
        blobs: vec![server, wasm, script],
    }
}

/// Reads every file of a release, as a shell would.
pub(crate) async fn read_whole(registry: &Registry, remote: &str, id: &str) -> Result<(), Error> {
    let Manifest { files, .. } = registry.manifest(&name(remote), id).await?;
    registry
        .server_module(&name(remote), files.server.as_ref().unwrap())
        .await?;
    for file in files.for_browsers() {
        registry.asset(&name(remote), &file.name).await?;
    }
    Ok(())
}
