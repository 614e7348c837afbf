//! Builds the browser half of a shell that hydrates.

use std::path::Path;

use anyhow::Result;

use super::{
    bindgen, cache,
    compile::{Product, compile},
};
use crate::support::{folder, package::Package, progress::Step};

/// Writes app.js, app.wasm and their snippets and chunks to `out`.
pub(crate) fn bundle(package: &Package, out: &Path) -> Result<()> {
    let compiled = compile(package, Product::ShellBundle)?;
    let ((wasm, script), blobs) = cache::get_or_make(package, "shell", &[&compiled.wasm], || {
        let _step = Step::start("Binding", &package.name);
        let bundle = bindgen::browser(&compiled, None)?;
        Ok((
            (bundle.wasm.file.clone(), bundle.script.file.clone()),
            bundle.into_blobs(),
        ))
    })?;
    for blob in blobs {
        let name = match &blob.file {
            file if *file == wasm => "app.wasm",
            file if *file == script => "app.js",
            asset => &asset.name,
        };
        folder::write(&out.join(name), &blob.bytes)?;
    }
    Ok(())
}
