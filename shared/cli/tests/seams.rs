//! Checks `src/seams` against releases that the real rustc, wasm-bindgen and Leptos have made.
//! A failure here means that one of those tools has changed what the command relies on.

#[path = "../../xtask/prepared.rs"]
mod prepared;

use std::collections::BTreeSet;

use leptos_inlay_registry::Registry;
use walrus::{Module, ValType};

struct Built {
    bundle: Module,
    glue: String,
    /// Unlike the bundle, it keeps the names of its functions.
    server: Module,
}

/// The release of a fixture, from the registry of the same name.
async fn built(fixture: &'static str) -> Built {
    let registry = Registry::open(prepared::prepared(fixture, "INLAY_E2E").join(fixture)).unwrap();
    let name = fixture.parse().unwrap();
    let id = &registry.latest().await.unwrap().remotes[&name].live[0].id;
    let manifest = registry.manifest(&name, id).await.unwrap();
    let files = &manifest.files;
    let bundle = registry
        .asset(&name, &files.wasm.as_ref().unwrap().name)
        .await
        .unwrap();
    let glue = registry.asset(&name, &files.script.name).await.unwrap();
    let server = registry
        .server_module(&name, files.server.as_ref().unwrap())
        .await
        .unwrap();
    Built {
        bundle: Module::from_buffer(&bundle.plain).unwrap(),
        glue: String::from_utf8(glue.plain.to_vec()).unwrap(),
        server: Module::from_buffer(&server).unwrap(),
    }
}

#[tokio::test]
async fn unused_streams_are_removed_from_a_real_module() {
    let Built { bundle, server, .. } = built("faulty").await;
    // Every method of a Rust class is an export named CLASS_METHOD, whatever the class is called.
    for export in bundle.exports.iter() {
        let is_method = ["_pull", "_write", "_cancel"]
            .iter()
            .any(|it| export.name.ends_with(it));
        assert!(!is_method, "{} is still exported", export.name);
    }
    let tasks = server.funcs.iter_local().filter(|(id, _)| {
        let name = server.funcs.get(*id).name.as_deref().unwrap_or_default();
        name.starts_with("js_sys")
            && name.contains("future_to_promise")
            && name.matches("closure").count() >= 2
    });
    let sizes = BTreeSet::from_iter(tasks.map(|(_, body)| body.size()));
    assert_eq!(sizes, [1].into(), "each promise task is one `unreachable`");
}

#[tokio::test]
async fn a_real_bundle_is_split() {
    let Built { bundle, glue, .. } = built("ordinary").await;
    let loads = Vec::from_iter(
        bundle
            .imports
            .iter()
            .filter(|it| it.module != "./app_bg.js"),
    );
    assert_eq!(
        loads.len(),
        2,
        "one for the lazy route, and one for the lazy function"
    );
    for import in loads {
        assert!(
            glue.contains(&format!("loads.{} = ", import.name)),
            "{}",
            import.name
        );
    }
    assert!(glue.contains(" = inlayLoads;") && glue.contains(".wasm', 'sha256-"));
    assert!(!glue.contains("\nimport ") && !glue.contains(".wasm\", import.meta.url"));
}

#[tokio::test]
async fn a_real_server_module_has_no_reference_types() {
    let server = built("faulty").await.server;
    let mut values = server
        .types
        .iter()
        .flat_map(|it| it.params().iter().chain(it.results()));
    assert!(!values.any(|it| matches!(it, ValType::Ref(_))));
    assert_eq!(server.tables.iter().count(), 1);
}

#[tokio::test]
async fn real_glue_has_no_comments_or_indentation() {
    for line in built("faulty").await.glue.lines() {
        assert!(!line.starts_with([' ', '/', '*']), "{line}");
    }
}
