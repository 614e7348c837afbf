//! Splits `#[lazy]` functions off a bundle, with the library that cargo-leptos uses.
//!
//! That library writes a *link module*, which loads the chunks. It and the glue import each other, so
//! they could not both be named by their hashes. Here the link module becomes part of the glue.
//! `a_real_bundle_is_split`, in `tests/seams.rs`, checks the text of both.

use std::{collections::BTreeMap, fs};

use anyhow::{Context, Result, anyhow};
use leptos_inlay_protocol::{Blob, Files, Name};
use memchr::memmem;
use wasm_split_cli_support::{Options, transform};

const LINK: &str = "./split.js";

/// Fetches a chunk as the page's preload does, and checks its hash. Glue that was joined to the site's
/// dictionary has a `blob:` URL, and is on one of the shell's own pages.
const FETCH: &str = "const fetch = ([file, integrity]) => {
    const url = import.meta.url.startsWith('blob:')
        ? new URL(`${inlay._bridge.base()}/_inlay/assets/REMOTE/${file}`, location)
        : new URL(file, import.meta.url);
    const own = url.origin === location.origin && { mode: 'no-cors', credentials: 'include' };
    return globalThis.fetch(url, { ...own, integrity });
};";

/// Whether the browser half has a `#[lazy]` function or a lazy route.
pub(crate) fn is_needed(wasm: &[u8]) -> bool {
    memmem::find(wasm, b"__wasm_split_load_").is_some()
}

pub(crate) struct Split {
    /// What is left, for wasm-bindgen.
    pub(crate) main: Vec<u8>,
    /// By the names that the link module has for them.
    pub(crate) chunks: BTreeMap<String, Blob>,
    /// The files that each lazy function needs.
    pub(crate) needs: BTreeMap<String, Vec<String>>,
    link: String,
}

impl Split {
    /// `wasm` was linked with `--emit-relocs`.
    pub(crate) fn new(wasm: &[u8]) -> Result<Self> {
        let folder = tempfile::tempdir().context("cannot make a temporary folder")?;
        let main = folder.path().join("main");
        let mut options = Options::new(wasm);
        options.output_dir = folder.path();
        options.main_out_path = &main;
        options.link_name = LINK;
        let split = transform(options).map_err(|error| anyhow!("{error:#}"))?;

        let mut chunks = BTreeMap::new();
        for path in &split.split_modules {
            let stem = path.file_stem().unwrap_or_default().to_string_lossy();
            let bytes = [&without_names(&fs::read(path)?)[..], Files::CHUNK_END].concat();
            chunks.insert(stem.into_owned(), Blob::new(bytes, "wasm"));
        }
        let files = |stems: Vec<String>| {
            let found = stems.iter().filter_map(|stem| chunks.get(stem));
            found.map(|chunk| chunk.file.name.clone()).collect()
        };
        let needs = split.prefetch_map.into_iter();
        Ok(Self {
            needs: needs.map(|(name, stems)| (name, files(stems))).collect(),
            main: fs::read(&main)?,
            link: fs::read_to_string(folder.path().join(LINK))?,
            chunks,
        })
    }

    /// The glue, with the link module in place of its imports of that.
    pub(crate) fn link(&self, glue: &str, remote: Option<&Name>) -> String {
        let mut link = self.link.replace("export const ", "loads.");
        for (stem, Blob { file, .. }) in &self.chunks {
            link = link.replace(
                &format!("new URL(\"./{stem}.wasm\", import.meta.url)"),
                &format!("['{}', '{}']", file.name, file.integrity),
            );
        }
        let is_code = |line: &&str| !line.starts_with("import ") && !line.starts_with("/* ");
        let link = Vec::from_iter(link.lines().filter(is_code)).join("\n");
        let fetch = FETCH.replace("REMOTE", remote.map_or("", |it| it));
        let mut linked = format!(
            "const inlayLoads = ((loads) => {{\n{fetch}\n{link}\nreturn loads;\n}})({{}});\n"
        );
        for line in glue.lines() {
            let import = line.strip_prefix("import ").filter(|it| it.contains(LINK));
            match import.and_then(|it| it.split_once(" from ")) {
                Some((names, _)) => {
                    let names = names.trim_start_matches("* as ").replace(" as ", ": ");
                    linked += &format!("const {names} = inlayLoads;\n");
                }
                None => linked.extend([line, "\n"]),
            }
        }
        linked
    }
}

/// Names would double a chunk.
fn without_names(wasm: &[u8]) -> Vec<u8> {
    let mut kept = wasm[..8].to_vec();
    let mut start = kept.len();
    for payload in wasmparser::Parser::new(0).parse_all(wasm).flatten() {
        if let Some((id, range)) = payload.as_section() {
            let end = range.end as usize;
            if id != 0 {
                kept.extend(&wasm[start..end]);
            }
            start = end;
        }
    }
    kept
}
