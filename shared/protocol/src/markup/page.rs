use std::{collections::BTreeMap, fmt::Write, sync::Arc};

use serde::{Deserialize, Serialize};

use super::escape::{Text, json};
use crate::{
    Description, File, Json, Manifest, Name, SliceDeclaration,
    render::{Head, Snapshot},
};

/// How Inlay's own elements are laid out.
pub const BASE_STYLE: &str = ":where(inlay-remote,inlay-fallback,inlay-layout,inlay-area){display:block}inlay-data{display:none}";

/// Gives `<html>` the system's theme before the first paint. The server cannot see it.
pub const THEME_SCRIPT: &str = "if(matchMedia('(prefers-color-scheme:dark)').matches)\
     document.documentElement.dataset.theme='dark'";

/// Ends the shell's own part of `<body>`. A navigation leaves alone what scripts add after it.
pub const BODY_END: &str = "<!--inlay-end-->";

/// The content security policy of a page whose scripts have this nonce.
pub fn content_security_policy(nonce: &str) -> String {
    format!(
        "script-src 'nonce-{nonce}' 'strict-dynamic' 'wasm-unsafe-eval'; object-src 'none'; base-uri 'none'; \
         frame-ancestors 'self'"
    )
}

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
    /// Whether a newer major is served beside it.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub superseded: bool,
    /// Whether it has no code for the browser, so that the loader asks the shell for each change.
    #[serde(
        default,
        rename = "serverOnly",
        skip_serializing_if = "std::ops::Not::not"
    )]
    pub server_only: bool,
    /// The URL that its server functions are under.
    pub calls: String,
    /// Their paths, if it may have a router, whose `<Form>` would post to one as it stands.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub endpoints: Vec<String>,
    /// The module that the loader imports.
    pub script: Resource,
    /// The bundle.
    pub wasm: Option<Resource>,
    /// The modules that `script` leads to, whose hashes are checked before it is imported.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub modules: Vec<Resource>,
    /// The stylesheet.
    pub sheet: Option<Resource>,
    /// The slices that it uses, with their defaults.
    pub slices: Vec<(SliceDeclaration, Json)>,
}

impl BrowserRelease {
    /// The release of `manifest`, whose files are under the URL `folder`.
    pub fn new(manifest: &Manifest, folder: &str, calls: String) -> Self {
        let resource = |file| Resource::new(folder, file);
        let slices = manifest.description.slices.iter();
        let Description {
            endpoints, uses, ..
        } = &manifest.description;
        Self {
            endpoints: endpoints.iter().filter(|_| uses.request).cloned().collect(),
            name: manifest.name().clone(),
            version: manifest.version.to_string(),
            scope: manifest.scope.clone(),
            script: resource(&manifest.files.script),
            superseded: false,
            server_only: manifest.is_server_only(),
            calls,
            wasm: manifest.files.wasm.as_ref().map(resource),
            modules: Vec::new(),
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
    pub fn preload_tags(&self, nonce: &str) -> String {
        let mut tags = String::new();
        // A browser may fetch a preloaded module's imports at once, without their hashes.
        if !self.server_only && (self.wasm.is_none() || self.modules.is_empty()) {
            tags = self
                .script
                .link(&format!("rel=modulepreload nonce='{}'", Text(nonce)));
        }
        tags.extend(self.wasm.as_ref().map(|wasm| preload_wasm(&wasm.url)));
        tags
    }
}

/// Starts the download of a bundle, or of one of its chunks.
pub fn preload_wasm(url: &str) -> String {
    // Chromium warns of `integrity` on this kind of preload. The later `fetch` checks it.
    // From the page's own origin, WebKit uses a preload only if neither asks for CORS.
    let cors = if url.starts_with('/') {
        ""
    } else {
        " crossorigin"
    };
    format!("<link rel=preload as=fetch href='{}'{cors}>", Text(url))
}

impl Resource {
    /// A file under the URL `folder`.
    pub fn new(folder: &str, file: &File) -> Self {
        Self {
            url: format!("{folder}/{}", file.name),
            integrity: file.integrity.clone(),
        }
    }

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
    /// What the page is held to, unless it knows already.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pin: Option<Pin>,
}

/// What decides which releases a page gets, from its render to its last lazy mount.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Pin {
    /// The revision that every remote on the page comes from.
    pub revision: u64,
    /// The remotes whose canary this visitor gets.
    pub canaries: Vec<Name>,
    /// In a preview, what the page adds to the names of the slices that it saves, and to its requests.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub preview: Option<String>,
    /// For each host that does not get the newest major of a remote, the version that it gets.
    /// A host is `NAME@VERSION`, and the shell is the empty text.
    pub older: BTreeMap<String, BTreeMap<Name, String>>,
}

/// What the loader is told of a page.
#[derive(Clone, Debug, Default, Serialize)]
pub struct PageData {
    /// Changes with the shell's own `<head>`, and with the code that this visitor gets. The loader
    /// swaps in only a page with the same frame. `None` tells it to leave navigation alone.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub frame: Option<String>,
    /// See [`Context::base`](crate::render::Context::base).
    pub base: String,
    /// Changes with the user, and is empty for an anonymous visitor. `None` if there is no telling.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub session: Option<String>,
    /// Whether the shell's own router may lead to a page that this visitor may not see.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub guarded: bool,
    /// The releases and the store.
    #[serde(flatten)]
    pub shared: Shared,
}

/// The page's data, and the loader at `url`.
pub fn loader_tags(page: &PageData, url: &str, nonce: &str) -> String {
    let page = json(page);
    format!(
        "<script type=application/json id=inlay-page>{page}</script>{}",
        loader_scripts(url, nonce)
    )
}

/// The loader at `url`, for a page that has no data of its own.
pub fn loader_scripts(url: &str, nonce: &str) -> String {
    let tag = format!(
        "script type=module nonce='{}' src='{}'",
        Text(nonce),
        Text(url)
    );
    // It runs once. The first tag lets it start while the page still streams; the second makes the
    // shell's own modules wait for it.
    format!("<{tag} async></script><{tag}></script>")
}

/// The tags that belong to one page, marked so that the loader can drop them for the next.
pub fn head_tags(head: &Head, sheets: &[String], scripts: &[String], nonce: &str) -> String {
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
            "<script data-inlay type=module nonce='{}' src='{}'></script>",
            Text(nonce),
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
