//! The registry's promises, on a folder.

use std::{fs, path::PathBuf};

use leptos_inlay_protocol::{Blob, Files, Manifest, PROTOCOL};
use leptos_inlay_registry::{Error, Registry, Release};
use serde_json::json;
use tempfile::TempDir;

fn registry() -> (TempDir, Registry) {
    let folder = tempfile::tempdir().unwrap();
    let registry = Registry::open(folder.path()).unwrap();
    (folder, registry)
}

/// Its wasm compresses well, and its script is too short to.
fn release(name: &str, version: &str) -> Release {
    let server = Blob::new(format!("server {version}"), "wasm");
    let wasm = Blob::new(version.repeat(200), "wasm");
    let script = Blob::new("js", "js");
    let contract =
        json!({ "name": name, "version": "1.0.0", "props": true, "events": true, "example": {} });
    let description =
        json!({ "protocol": PROTOCOL, "contract": contract, "consumes": [], "slices": [] });
    let manifest = Manifest {
        format: Manifest::FORMAT,
        version: version.to_owned(),
        description: serde_json::from_str(&description.to_string()).unwrap(),
        scope: name.to_owned(),
        files: Files {
            server: server.file.clone(),
            wasm: wasm.file.clone(),
            script: script.file.clone(),
            sheet: None,
            assets: Vec::new(),
        },
    };
    Release {
        manifest,
        blobs: vec![server, wasm, script],
    }
}

fn stored(folder: &TempDir, kind: &str, file: &str) -> PathBuf {
    folder.path().join("remotes/cart").join(kind).join(file)
}

#[tokio::test]
async fn a_published_release_reads_back() {
    let (_folder, registry) = registry();
    assert_eq!(registry.latest().await.unwrap().number, 0);
    let cart = release("cart", "1.0.0");
    let (name, files) = (cart.manifest.name(), &cart.manifest.files);

    let revision = registry.publish(&cart).await.unwrap();
    assert_eq!((revision.number, &revision.remotes[name]), (1, &cart.id()));
    assert_eq!(registry.latest().await.unwrap(), revision);

    let manifest = registry.manifest(name, &cart.id()).await.unwrap();
    assert_eq!(
        serde_json::to_vec_pretty(&manifest).unwrap(),
        cart.manifest_json()
    );
    assert_eq!(
        registry.server_module(&manifest).await.unwrap(),
        "server 1.0.0"
    );
    let wasm = registry.asset(name, &files.wasm.name).await.unwrap();
    assert_eq!(wasm.plain, "1.0.0".repeat(200));
    assert!(wasm.brotli.unwrap().len() < 100);
    assert_eq!(
        registry
            .asset(name, &files.script.name)
            .await
            .unwrap()
            .brotli,
        None
    );

    let private = registry.asset(name, &files.server.name).await;
    assert!(matches!(private, Err(Error::Missing { .. })), "{private:?}");
}

#[tokio::test]
async fn only_a_change_adds_a_revision() {
    let (_folder, registry) = registry();
    let (old, new) = (release("cart", "1.0.0"), release("cart", "2.0.0"));
    for (release, number) in [(&old, 1), (&old, 1), (&new, 2), (&old, 3)] {
        assert_eq!(registry.publish(release).await.unwrap().number, number);
    }
    assert_eq!(
        registry.revision(2).await.unwrap().unwrap().remotes["cart"],
        new.id()
    );
    assert_eq!(registry.revision(4).await.unwrap(), None);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 4)]
async fn concurrent_publishers_lose_nothing() {
    let (folder, registry) = registry();
    let publishers = (0..16).map(|team| {
        let registry = Registry::open(folder.path()).unwrap();
        let release = release(&format!("team-{team}"), "1.0.0");
        tokio::spawn(async move { registry.publish(&release).await.unwrap().number })
    });
    let mut numbers = futures::future::try_join_all(publishers).await.unwrap();
    numbers.sort();
    assert_eq!(numbers, Vec::from_iter(1..=16));
    assert_eq!(registry.latest().await.unwrap().remotes.len(), 16);
}

#[tokio::test]
async fn a_release_that_lacks_a_file_never_goes_live() {
    let (_folder, registry) = registry();
    let mut cart = release("cart", "1.0.0");
    cart.blobs.remove(0);
    assert!(matches!(
        registry.publish(&cart).await,
        Err(Error::Incomplete { .. })
    ));
    assert_eq!(registry.latest().await.unwrap().number, 0);
}

#[tokio::test]
async fn damaged_files_are_refused_until_a_publish_mends_them() {
    let (folder, registry) = registry();
    let cart = release("cart", "1.0.0");
    let (name, files, id) = (cart.manifest.name(), &cart.manifest.files, cart.id());
    let read = async || {
        [
            registry.asset(name, &files.wasm.name).await.err(),
            registry.server_module(&cart.manifest).await.err(),
            registry.manifest(name, &id).await.err(),
        ]
    };
    registry.publish(&cart).await.unwrap();
    fs::write(stored(&folder, "assets", &files.wasm.name), "other").unwrap();
    fs::write(stored(&folder, "server", &files.server.name), "other").unwrap();
    let other = release("cart", "2.0.0").manifest_json();
    fs::write(stored(&folder, "releases", &format!("{id}.json")), other).unwrap();
    for error in read().await {
        assert!(matches!(error, Some(Error::Damaged { .. })), "{error:?}");
    }

    registry.publish(&cart).await.unwrap();
    assert!(read().await.iter().all(Option::is_none));
}

#[tokio::test]
async fn a_damaged_compressed_copy_is_ignored() {
    let (folder, registry) = registry();
    let (cart, other) = (release("cart", "1.0.0"), release("cart", "2.0.0"));
    let copy = |release: &Release| {
        stored(
            &folder,
            "assets",
            &format!("{}.br", release.manifest.files.wasm.name),
        )
    };
    registry.publish(&cart).await.unwrap();
    registry.publish(&other).await.unwrap();

    for damage in [b"not brotli".to_vec(), fs::read(copy(&other)).unwrap()] {
        fs::write(copy(&cart), damage).unwrap();
        let asset = registry
            .asset(cart.manifest.name(), &cart.manifest.files.wasm.name)
            .await
            .unwrap();
        assert_eq!(
            (asset.plain, asset.brotli),
            ("1.0.0".repeat(200).into(), None)
        );
    }
}

#[tokio::test]
async fn formats_from_the_future_are_refused() {
    let (folder, registry) = registry();
    let mut cart = release("cart", "1.0.0");
    cart.manifest.format = 99;
    registry.publish(&cart).await.unwrap();
    let manifest = registry.manifest(cart.manifest.name(), &cart.id()).await;
    assert!(
        matches!(manifest, Err(Error::Future { format: 99, .. })),
        "{manifest:?}"
    );

    fs::write(
        folder.path().join("revisions/0000000002.json"),
        r#"{"format":99}"#,
    )
    .unwrap();
    assert!(matches!(
        registry.latest().await,
        Err(Error::Future { format: 99, .. })
    ));
    let published = registry.publish(&release("cart", "2.0.0")).await;
    assert!(
        matches!(published, Err(Error::Future { .. })),
        "{published:?}"
    );
}
