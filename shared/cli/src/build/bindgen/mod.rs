//! Runs wasm-bindgen over what the compiler made.

mod tool;

use std::{collections::BTreeMap, fs};

use anyhow::{Context, Result};
use leptos_inlay_protocol::{Blob, Name};
use walrus::{Module, ModuleConfig};

use self::tool::{STEM, Tool};
use super::{compile::Compiled, emulation};
use crate::seams::{
    bindgen::{minify, move_snippet, snippet_imports, turn_off_reference_types},
    split::{self, Split},
    streams,
};

/// What a browser loads.
pub(crate) struct Bundle {
    pub(crate) wasm: Blob,
    pub(crate) script: Blob,
    /// The JavaScript files that the script imports, and the chunks of its lazy functions.
    pub(crate) assets: Vec<Blob>,
    /// The names of the chunks that each lazy function needs.
    pub(crate) lazy: BTreeMap<String, Vec<String>>,
}

impl Bundle {
    pub(crate) fn into_blobs(self) -> Vec<Blob> {
        [self.wasm, self.script]
            .into_iter()
            .chain(self.assets)
            .collect()
    }
}

/// `remote` is its name, unless the bundle is a shell's.
pub(crate) fn browser(compiled: &Compiled, remote: Option<&Name>) -> Result<Bundle> {
    let split = split::is_needed(&compiled.wasm).then(|| Split::new(&compiled.wasm));
    let split = split
        .transpose()
        .context("cannot split off its `#[lazy]` functions")?;
    let mut module = parse(split.as_ref().map_or(&compiled.wasm, |it| &it.main), false)?;
    streams::remove_unused(&mut module);
    let folder = Tool::find(compiled.bindgen.as_ref())?.files(module, split.is_some())?;
    let mut script = fs::read_to_string(folder.path().join(format!("{STEM}.js")))?;

    let mut assets: Vec<Blob> = Vec::new();
    for path in snippet_imports(&script) {
        let bytes = fs::read(folder.path().join(&path))
            .with_context(|| format!("cannot read the JavaScript snippet {path}"))?;
        let snippet = Blob::new(bytes, "js");
        script = move_snippet(&script, &path, &format!("./{}", snippet.file.name));
        if assets.iter().all(|known| known.file != snippet.file) {
            assets.push(snippet);
        }
    }
    let mut lazy = BTreeMap::new();
    if let Some(split) = split {
        script = split.link(&script, remote);
        lazy = split.needs;
        assets.extend(split.chunks.into_values());
    }
    Ok(Bundle {
        wasm: Blob::new(
            fs::read(folder.path().join(format!("{STEM}_bg.wasm")))?,
            "wasm",
        ),
        script: Blob::new(minify(&script), "js"),
        assets,
        lazy,
    })
}

/// The server has no use for glue. But wasm-bindgen also drops its descriptor functions, and
/// turns its casts into imports that a shell can serve. Names stay, for backtraces.
pub(crate) fn server(compiled: &Compiled) -> Result<Vec<u8>> {
    let mut module = parse(&compiled.wasm, true)?;
    turn_off_reference_types(&mut module);
    streams::remove_unused(&mut module);
    let mut module = Tool::find(compiled.bindgen.as_ref())?.module(module)?;
    emulation::link(&mut module)?;
    Ok(module.emit_wasm())
}

fn parse(wasm: &[u8], keeps_names: bool) -> Result<Module> {
    ModuleConfig::new()
        .strict_validate(false)
        .generate_name_section(keeps_names)
        .generate_producers_section(false)
        .parse(wasm)
        .context("the compiler's output is not wasm")
}
