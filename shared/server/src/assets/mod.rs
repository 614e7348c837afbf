//! The files that browsers fetch: the shell's own, and those of releases.

mod delta;
mod send;

use std::{collections::BTreeMap, path::PathBuf, sync::Arc};

use axum::{
    http::HeaderMap,
    response::{IntoResponse, Response},
};
use bytes::Bytes;
use leptos_inlay::__private::{LAZY, LOADER};
use leptos_inlay_css::{Scope, Sheet, Source as SheetSource};
use leptos_inlay_protocol::{Blob, Name, markup::BASE_STYLE};
use leptos_inlay_registry::{Asset, Error as RegistryError};

use self::send::{Encoded, accepts, best, send};
pub(crate) use self::{
    delta::primer,
    send::{is_known, send_best},
};
use crate::{
    error::Error,
    memory::Budget,
    settings::{Settings, Urls},
    site::{RegistryReader, required},
};

/// In development: the theme and the shell's styles, as they are on disk now.
const DEVELOPMENT_SHEET: &str = "/_inlay/dev/sheet.css";

/// The query with which a loader asks for its `lazy.js`: a replica that lacks the file sends its own.
pub(crate) const OR_LAZY: &str = "or=lazy.js";

pub(crate) struct Assets {
    /// The shell's own files, by name.
    pub(crate) own: BTreeMap<String, Asset>,
    /// The loader under its hash. It sits beside `loader.js`, since it finds routes from its own URL.
    pub(crate) loader: String,
    /// The loader's text, which names this build's `lazy.js`.
    pub(crate) loader_script: Bytes,
    /// The theme and the shell's styles, as one sheet.
    pub(crate) sheet: String,
    /// The theme, for a page that is not the shell's.
    pub(crate) theme: String,
    reader: Arc<RegistryReader>,
    /// Unless dictionaries are off.
    deltas: Option<delta::Deltas>,
    /// Whether the operator has said that the caches in front vary on `Available-Dictionary`.
    shares_deltas: bool,
}

impl Assets {
    pub(crate) fn new(settings: &Settings, reader: Arc<RegistryReader>) -> Result<Self, Error> {
        let urls = Urls::new(settings);
        let styles = own_styles(settings)?;
        for warning in &styles.warnings {
            tracing::warn!("{warning}");
        }
        let (sheet, lazy) = (
            Blob::new(styles.css, "css"),
            Blob::new(LAZY.text().into_owned(), "js"),
        );
        let lazy_url = format!("\"{}?{OR_LAZY}\"", lazy.file.name);
        let script = LOADER.text().replace("\"lazy.js\"", &lazy_url);
        let loader = Blob::new(script.clone(), "js");
        Ok(Self {
            loader_script: script.into(),
            loader: format!("{}/{}", urls.own, loader.file.name),
            sheet: if settings.is_development() {
                DEVELOPMENT_SHEET.to_owned()
            } else {
                format!("{}/{}", urls.own, sheet.file.name)
            },
            theme: {
                let theme = compile(&settings.theme, Scope::Embedded)?;
                theme.imports().to_owned() + &lowest_layer(&theme)
            },
            own: styles
                .assets
                .into_iter()
                .chain([sheet, loader, lazy])
                .map(|blob| (blob.file.name, Asset::compress(blob.bytes)))
                .collect(),
            deltas: settings
                .uses_dictionaries()
                .then(|| delta::Deltas::new(urls, &Budget::of(settings))),
            shares_deltas: settings.dictionaries == Some(true),
            reader,
        })
    }

    /// Sends a file of any build of the shell.
    pub(crate) async fn send_of_shell(
        &self,
        file: &str,
        request: &HeaderMap,
    ) -> Result<Response, RegistryError> {
        let asset = match self.own.get(file) {
            Some(own) => own.clone(),
            None => required(self.reader.shell_file(file)).await?,
        };
        Ok(send_best(file, &asset, request))
    }

    /// Sends a release's file, which may go as a difference, and be the base of the next.
    pub(crate) async fn send_of_release(
        &self,
        name: &Name,
        file: &str,
        request: &HeaderMap,
    ) -> Result<Response, RegistryError> {
        let asset = required(self.reader.release_file(name, file)).await?;
        let deltas = self.deltas.as_ref();
        let Some((deltas, offer)) = deltas.and_then(|it| Some((it, it.offer(name, file, &asset)?)))
        else {
            return Ok(send_best(file, &asset, request));
        };
        let delta = deltas.of(&self.reader, name, file, &asset, request).await;
        // A CDN that ignores `Vary` would send a delta to browsers that cannot read it.
        let private = (delta.is_some() && !self.shares_deltas)
            .then_some([("cache-control", "private, max-age=31536000, immutable")]);
        let encoded = delta.unwrap_or_else(|| best(&asset, request));
        let headers = [
            ("use-as-dictionary", &*offer),
            ("vary", "accept-encoding, available-dictionary"),
        ];
        Ok((headers, private, send(file, encoded)).into_response())
    }

    /// Sends one of a release's public files.
    pub(crate) async fn send_public(
        &self,
        name: &Name,
        file: &str,
        request: &HeaderMap,
    ) -> Result<Response, RegistryError> {
        let asset = self.reader.public_file(name, file).await?;
        Ok(send_best(file, &asset, request))
    }

    /// Sends what a release's file adds to a dictionary, unless that cannot be had just now.
    pub(crate) async fn send_tail(
        &self,
        name: &Name,
        file: &str,
        dictionary: &str,
    ) -> Result<Option<Response>, RegistryError> {
        let asset = required(self.reader.release_file(name, file)).await?;
        let Some(deltas) = &self.deltas else {
            return Ok(None);
        };
        let tail = deltas
            .tail(&self.reader, name, file, &asset, dictionary)
            .await;
        Ok(tail.map(|body| send("tail.bin", (body, None))))
    }
}

/// The theme and the shell's styles.
pub(crate) struct Styles {
    pub(crate) css: String,
    pub(crate) assets: Vec<Blob>,
    warnings: Vec<String>,
}

pub(crate) fn own_styles(settings: &Settings) -> Result<Styles, Error> {
    let theme = compile(&settings.theme, Scope::Global)?;
    let own = compile(&settings.stylesheet, Scope::Shell)?;
    Ok(Styles {
        css: [
            theme.imports(),
            own.imports(),
            &lowest_layer(&theme),
            own.rules(),
        ]
        .concat(),
        assets: [theme.assets, own.assets].concat(),
        warnings: [theme.warnings, own.warnings].concat(),
    })
}

fn compile(file: &Option<PathBuf>, scope: Scope) -> Result<Sheet, Error> {
    let sources = Vec::from_iter(file.clone().map(SheetSource::File));
    Ok(leptos_inlay_css::build(&sources, scope)?)
}

/// Outside a layer, a theme's resets would beat every rule that is in one, as all of Tailwind's are.
fn lowest_layer(theme: &Sheet) -> String {
    format!("@layer inlay{{{BASE_STYLE}{}}}", theme.rules())
}
