//! Checks that a browser can find each module that a bundle imports.

use anyhow::{Result, bail};
use leptos_inlay_protocol::{
    File,
    modules::{Kind, references},
};
use leptos_inlay_registry::Release;

use crate::support::wasm::{imports, parse};

pub(super) fn ensure_resolvable(release: &Release) -> Result<()> {
    let (name, files) = (release.manifest.name(), &release.manifest.files);
    let Some(wasm) = release
        .blobs
        .iter()
        .find(|it| Some(&it.file) == files.wasm.as_ref())
    else {
        return Ok(());
    };
    let is_resolvable = |specifier: &&str| match specifier.strip_prefix("./") {
        Some(file) => files.assets.iter().any(|it| it.name == file),
        None => {
            let is_url = ["/", "http://", "https://", "data:"]
                .iter()
                .any(|it| specifier.starts_with(it));
            is_url || release.manifest.vendors.contains_key(*specifier)
        }
    };
    let is_code =
        |file: &File| file.name.ends_with(".js") && files.for_mounting().any(|it| it == file);
    for script in release.blobs.iter().filter(|it| is_code(&it.file)) {
        let text = String::from_utf8_lossy(&script.bytes);
        let static_imports = references(&text)
            .into_iter()
            .filter(|it| it.kind == Kind::Static);
        let Some(specifier) = static_imports
            .map(|it| &text[it.range])
            .find(|it| !is_resolvable(it))
        else {
            continue;
        };
        let remedy = match specifier {
            "env" => {
                let functions = imports(&parse(&wasm.bytes)?).into_iter();
                let missing = functions.filter(|(module, ..)| module == "env");
                format!(
                    "The linker found no code for `{}`: a dependency expects a C library or a host \
                     there. Turn on its feature for wasm, or keep it to `ssr`",
                    Vec::from_iter(missing.map(|(_, name, _)| name)).join("`, `")
                )
            }
            _ if specifier.starts_with('.') => {
                "That file is not in the release: name it with `#[wasm_bindgen(module = \"/PATH\")]`, \
                 and bundle its own imports into it".to_owned()
            }
            _ => "List it in `vendors` under [package.metadata.inlay], or bundle it".to_owned(),
        };
        bail!("no browser could load `{name}`: its bundle imports {specifier:?}. {remedy}");
    }
    Ok(())
}
