use std::{fmt::Write, sync::Arc};

use serde::{Deserialize, Serialize};

use super::escape::{Text, json};
use crate::{
    File, Json, Manifest, Name, SliceDeclaration,
    render::{Head, Snapshot},
};

/// How Inlay's own elements are laid out.
pub const BASE_STYLE: &str = ":where(inlay-remote,inlay-fallback,inlay-layout,inlay-area){display:block}inlay-data{display:none}";

/// Gives `<html>` the system's theme before the first paint. The server cannot see it.
pub const THEME_SCRIPT: &str = "if(matchMedia('(prefers-color-scheme:dark)').matches)\
     document.documentElement.dataset.theme='dark'";

/// A file's address and hash. An empty `integrity` accepts any content.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Resource {
    /// Where it is.
    pub url: String,
    /// What it must hash to.
    pub integrity: String,
}

/// What the browser needs of a release.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct BrowserRelease {
    /// The remote's name.
    pub name: Name,
    /// The release's version.
    pub version: String,
    /// See [`Manifest::scope`].
    pub scope: String,
    /// The bundle's glue.
    pub script: Resource,
    /// The bundle.
    pub wasm: Resource,
    /// The stylesheet.
    pub sheet: Option<Resource>,
    /// The slices that it uses, with their defaults.
    pub slices: Vec<(SliceDeclaration, Json)>,
}

impl BrowserRelease {
    /// The release of `manifest`, whose public files are under the URL `folder`.
    pub fn new(manifest: &Manifest, folder: &str) -> Self {
        let resource = |file: &File| Resource {
            url: format!("{folder}/{}", file.name),
            integrity: file.integrity.clone(),
        };
        let slices = manifest.description.slices.iter();
        Self {
            name: manifest.name().clone(),
            version: manifest.version.clone(),
            scope: manifest.scope.clone(),
            script: resource(&manifest.files.script),
            wasm: resource(&manifest.files.wasm),
            sheet: manifest.files.sheet.as_ref().map(resource),
            slices: slices
                .map(|slice| (slice.declaration.clone(), slice.default.clone()))
                .collect(),
        }
    }

    /// The `<link>` to its stylesheet.
    pub fn sheet_tag(&self) -> String {
        self.sheet
            .iter()
            .map(|sheet| sheet.link("rel=stylesheet"))
            .collect()
    }

    /// Starts its downloads before the loader has arrived to ask for them.
    pub fn preload_tags(&self) -> String {
        // Chromium warns of `integrity` on this kind of preload. The loader's `fetch` checks it.
        let wasm = format!(
            "<link rel=preload as=fetch href='{}' crossorigin>",
            Text(&self.wasm.url)
        );
        self.script.link("rel=modulepreload") + &wasm
    }
}

impl Resource {
    fn link(&self, relation: &str) -> String {
        let (url, integrity) = (Text(&self.url), Text(&self.integrity));
        format!("<link {relation} href='{url}' integrity='{integrity}' crossorigin>")
    }
}

/// Releases and store values, which come with the page or with a slot that is sent later.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Shared {
    /// The releases that the slots use.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub releases: Vec<Arc<BrowserRelease>>,
    /// The values that they were rendered with.
    #[serde(skip_serializing_if = "Snapshot::is_empty")]
    pub store: Snapshot,
}

/// What the loader is told of a page.
#[derive(Clone, Debug, Serialize)]
pub struct PageData {
    /// The revision that every remote on the page comes from.
    pub revision: u64,
    /// Changes with the shell's own `<head>`. `None` tells the loader to leave navigation alone.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub frame: Option<String>,
    /// The releases and the store.
    #[serde(flatten)]
    pub shared: Shared,
}

/// The page's data, and the loader at `url`.
pub fn loader_tags(page: &PageData, url: &str) -> String {
    let (page, url) = (json(page), Text(url));
    // It runs once. The first tag lets it start while the page still streams; the second makes the
    // shell's own modules wait for it.
    format!(
        "<script type=application/json id=inlay-page>{page}</script>\
         <script type=module async src='{url}'></script><script type=module src='{url}'></script>"
    )
}

/// The tags that belong to one page, marked so that the loader can drop them for the next.
pub fn head_tags(head: &Head, sheets: &[String], scripts: &[String]) -> String {
    let mut tags = String::new();
    if let Some(title) = &head.title {
        let _ = write!(tags, "<title data-inlay>{}</title>", Text(title));
    }
    for (name, content) in &head.meta {
        let kind = if name.contains(':') {
            "property"
        } else {
            "name"
        };
        let _ = write!(
            tags,
            "<meta data-inlay {kind}='{}' content='{}'>",
            Text(name),
            Text(content)
        );
    }
    for url in sheets {
        let _ = write!(
            tags,
            "<link data-inlay rel=stylesheet href='{}'>",
            Text(url)
        );
    }
    for url in scripts {
        let _ = write!(
            tags,
            "<script data-inlay type=module src='{}'></script>",
            Text(url)
        );
    }
    tags
}

/// Whether `text` has the form of a language tag, such as `fr` or `ar-EG`.
pub fn is_language_tag(text: &str) -> bool {
    let (language, rest) = text
        .split_once('-')
        .map_or((text, None), |(first, rest)| (first, Some(rest)));
    let is_subtag = |part: &str| {
        (1..=8).contains(&part.len()) && part.bytes().all(|b| b.is_ascii_alphanumeric())
    };
    (2..=8).contains(&language.len())
        && language.bytes().all(|b| b.is_ascii_alphabetic())
        && rest.is_none_or(|rest| rest.split('-').count() <= 5 && rest.split('-').all(is_subtag))
}

/// The `dir` attribute for a language.
pub fn direction(tag: &str) -> &'static str {
    const RIGHT_TO_LEFT: [&str; 10] = ["ar", "ckb", "dv", "fa", "he", "ps", "sd", "ug", "ur", "yi"];
    let language = tag.split('-').next().unwrap_or(tag);
    if RIGHT_TO_LEFT
        .iter()
        .any(|known| known.eq_ignore_ascii_case(language))
    {
        "rtl"
    } else {
        "ltr"
    }
}
