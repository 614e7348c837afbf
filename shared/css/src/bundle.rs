//! Joins sources and their imports into one text.
//!
//! Each file is parsed alone, so that its `url()`s resolve against its own folder and its faults
//! keep their lines.

use std::{
    fmt::Display,
    fs, mem,
    path::{Path, PathBuf},
    sync::{Arc, RwLock},
};

use leptos_inlay_protocol::{Blob, text};
use lightningcss::{
    error::{ParserError, SelectorError},
    rules::{CssRule, import::ImportRule},
    stylesheet::{ParserOptions, StyleSheet},
    visitor::Visit,
};

use crate::{Error, Public, Source, assets, print};

#[derive(Default)]
pub(crate) struct Bundle {
    pub(crate) css: String,
    /// The `/*! … */` comments, which minifiers keep by convention.
    pub(crate) licences: Vec<String>,
    pub(crate) assets: Vec<Blob>,
    pub(crate) inputs: Vec<PathBuf>,
    pub(crate) warnings: Vec<String>,
    /// The `@import`s that the browser is left to follow. Their sheets apply to the whole page.
    pub(crate) hosted: Vec<String>,
    /// While a [`Source::Served`] is being read.
    pub(crate) public: Option<Public>,
    /// How many of the `@import`s that are being followed have a layer or a condition.
    conditions: usize,
    /// The files being read, outermost first.
    open: Vec<PathBuf>,
    imported: Vec<PathBuf>,
}

pub(crate) fn bundle(sources: &[Source]) -> Result<Bundle, Error> {
    let mut bundle = Bundle::default();
    let mut parts = Vec::new();
    for source in sources {
        parts.push(bundle.source(source)?);
    }
    for (file, css) in parts {
        if file.is_none_or(|file| !bundle.imported.contains(&file)) {
            bundle.css += &css;
        }
    }
    Ok(bundle)
}

impl Bundle {
    /// The source's file, if it is one, and its CSS.
    fn source(&mut self, source: &Source) -> Result<(Option<PathBuf>, String), Error> {
        Ok(match source {
            Source::File(path) => (Some(identity(path)), self.file(path, None)?),
            Source::Text { css, name, folder } => (None, self.text(css, name, folder)?),
            Source::Served(source, public) => {
                self.public = Some(public.clone());
                let part = self.source(source)?;
                self.public = None;
                part
            }
        })
    }

    pub(crate) fn note_input(&mut self, path: &Path) {
        push_new(&mut self.inputs, identity(path));
    }

    /// `importer` is the file and line of the `@import` that asks for `path`.
    fn file(&mut self, path: &Path, importer: Option<&str>) -> Result<String, Error> {
        let name = path.display().to_string();
        let bytes = fs::read(path).map_err(|error| match importer {
            Some(place) => Error::new(
                place,
                format!("cannot read {name}: {error}; add the file or mend the @import"),
            ),
            None => Error::new(&name, error),
        })?;
        let css = text::decode(&bytes).map_err(|error| Error::new(&name, error))?;
        self.note_input(path);

        self.open.push(identity(path));
        let css = self.text(&css, &name, path.parent().unwrap_or(path));
        self.open.pop();
        css
    }

    fn text(&mut self, css: &str, name: &str, folder: &Path) -> Result<String, Error> {
        let warnings = Arc::new(RwLock::new(Vec::new()));
        let options = ParserOptions {
            error_recovery: true,
            warnings: Some(warnings.clone()),
            ..Default::default()
        };
        let mut sheet = StyleSheet::parse(css, options).map_err(|error| located(name, &error))?;
        for warning in warnings.read().iter().flat_map(|warnings| warnings.iter()) {
            push_new(&mut self.warnings, describe(name, warning));
        }
        for licence in &sheet.license_comments {
            push_new(&mut self.licences, format!("/*{licence}*/"));
        }

        let mut imports = String::new();
        for rule in mem::take(&mut sheet.rules.0) {
            match rule {
                CssRule::Import(rule) => imports += &self.import(&rule, name, folder)?,
                CssRule::Namespace(rule) => {
                    let cause = "@namespace would apply to the whole bundle: remove it";
                    return Err(Error::new(place(name, rule.loc.line), cause));
                }
                // It may come before an import, to order the import's layer.
                CssRule::LayerStatement(_) if sheet.rules.0.is_empty() => imports += &print(&rule)?,
                rule => sheet.rules.0.push(rule),
            }
        }
        sheet.visit(&mut assets::Collector {
            name,
            folder,
            bundle: self,
        })?;
        Ok(imports + &print(&sheet.rules)?)
    }

    fn import(&mut self, rule: &ImportRule, name: &str, folder: &Path) -> Result<String, Error> {
        let (place, url) = (place(name, rule.loc.line), &rule.url);
        let Some(path) = assets::file_at(url, folder, self.public.as_ref()) else {
            if self.conditions > 0 {
                let cause = format!(
                    "\"{url}\" cannot take on the layer or the condition with which this file is \
                     imported: move this @import to the sheet that imports the file"
                );
                return Err(Error::new(place, cause));
            }
            push_new(&mut self.hosted, print(rule)?);
            return Ok(String::new());
        };
        if self.open.contains(&identity(&path)) {
            let cause = format!("\"{url}\" is imported in a circle: remove this @import");
            return Err(Error::new(place, cause));
        }
        self.imported.push(identity(&path));

        let is_conditional =
            rule.layer.is_some() || rule.supports.is_some() || !rule.media.media_queries.is_empty();
        self.conditions += usize::from(is_conditional);
        let mut css = self.file(&path, Some(&place))?;
        self.conditions -= usize::from(is_conditional);
        if let Some(layer) = &rule.layer {
            let layer = layer.as_ref().map(print).transpose()?.unwrap_or_default();
            css = format!("@layer {layer}{{{css}}}");
        }
        if !rule.media.media_queries.is_empty() {
            css = format!("@media {}{{{css}}}", print(&rule.media)?);
        }
        if let Some(condition) = &rule.supports {
            css = format!("@supports {}{{{css}}}", print(condition)?);
        }
        Ok(css)
    }
}

/// One path for all the ways to spell a file's.
pub(crate) fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

/// lightningcss counts the lines of rules and errors from 0.
fn place(name: &str, line: u32) -> String {
    format!("{name}:{}", line + 1)
}

fn located(name: &str, error: &lightningcss::error::Error<impl Display>) -> Error {
    Error::new(
        place(name, error.loc.as_ref().map_or(0, |at| at.line)),
        &error.kind,
    )
}

fn describe(name: &str, warning: &lightningcss::error::Error<ParserError>) -> String {
    let effect = match warning.kind {
        ParserError::AtRuleInvalid(_)
        | ParserError::SelectorError(
            SelectorError::UnsupportedPseudoClass(_) | SelectorError::UnsupportedPseudoElement(_),
        ) => "",
        // A browser would keep those, so their loss needs saying.
        _ => "; this is dropped, and inside a rule so are the declarations before it",
    };
    format!("{}{effect}", located(name, warning))
}

fn push_new<T: PartialEq>(list: &mut Vec<T>, item: T) {
    if !list.contains(&item) {
        list.push(item);
    }
}
