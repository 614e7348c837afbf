//! Bundles, scopes and minifies the stylesheets of Inlay's remotes and shells.
//!
//! A scoped sheet selects only elements whose nearest slot is its own, so the same class or element
//! selector in two remotes never meets. Its `@keyframes` and layers get names of their own.
//!
//! This API is internal to Inlay.

#![warn(missing_docs)]

mod assets;
mod bundle;
mod declarations;
mod embedded;
mod error;
mod keyframes;
mod names;
mod region;
mod rem;
mod rules;
mod scope;
mod selectors;
mod sources;

use std::path::PathBuf;

use leptos_inlay_protocol::{Blob, Name, fingerprint};
use lightningcss::{
    printer::PrinterOptions,
    stylesheet::{ParserOptions, StyleSheet},
    traits::ToCss,
};

use crate::region::Region;
pub use error::Error;
pub use sources::{add_served, sources_of_crate};

/// Part of each scope, so that a sheet never meets the slots of a release that was scoped another way.
const METHOD: &str = "nested";

/// A stylesheet to include.
#[derive(Clone, Debug)]
pub enum Source {
    /// A file. If another source imports it, it is included only there.
    File(PathBuf),
    /// Generated CSS.
    Text {
        /// The CSS.
        css: String,
        /// What messages call it.
        name: String,
        /// What its `url()`s and `@import`s are relative to.
        folder: PathBuf,
    },
    /// A sheet that cargo-leptos would serve, and whose URLs were written for that place.
    Served(Box<Source>, Public),
}

/// Where the URLs of a [`Source::Served`] lead.
#[derive(Clone, Debug)]
pub struct Public {
    /// The folder whose files are at the site's root, if there is one.
    pub folder: Option<PathBuf>,
    /// The site's folder that has the sheet, such as `pkg`.
    pub pkg: String,
}

/// The part of a page that a sheet styles.
#[derive(Clone, Copy, Debug)]
pub enum Scope<'a> {
    /// The slots of one remote. `:root`, `html`, `body` and `:host` mean the slot.
    Remote(&'a Name),
    /// All but the content of remotes.
    Shell,
    /// The whole page. This suits theme tokens.
    Global,
    /// The slots of a page that is not the shell's. Only `--inlay-*` variables reach the rest of it.
    Embedded,
}

/// A finished stylesheet.
#[derive(Clone, Debug)]
pub struct Sheet {
    /// Minified CSS, empty if there are no rules. It never holds `</`, so it is safe in `<style>`.
    pub css: String,
    /// The `data-scope` of the slots that it styles: `shell` for the shell, empty if global.
    pub scope: String,
    /// The files that its `url()`s name. Serve them from the same folder as the sheet.
    pub assets: Vec<Blob>,
    /// Every file that was read.
    pub inputs: Vec<PathBuf>,
    /// What was dropped or not understood, each with its file and line.
    pub warnings: Vec<String>,
    /// How many bytes at the start of `css` are [`imports`](Self::imports).
    imports_length: usize,
}

impl Sheet {
    /// The `@import`s of hosted sheets, which a browser reads only at the start of a file.
    pub fn imports(&self) -> &str {
        &self.css[..self.imports_length]
    }

    /// The rest of it.
    pub fn rules(&self) -> &str {
        &self.css[self.imports_length..]
    }
}

/// Joins `sources`, in order and with their imports, into one sheet for `scope`.
pub fn build(sources: &[Source], scope: Scope) -> Result<Sheet, Error> {
    let mut bundle = bundle::bundle(sources)?;
    // Each file's faults were reported as it was read.
    let options = ParserOptions {
        error_recovery: true,
        ..Default::default()
    };
    let mut sheet = StyleSheet::parse(&bundle.css, options).map_err(Error::in_bundle)?;
    sheet.minify(Default::default()).map_err(Error::in_bundle)?;
    let unscoped = print(&sheet.rules)?;

    let id = match scope {
        // Assets are named by their hashes, so the text covers them too.
        Scope::Remote(name) => {
            let hash = fingerprint(format!("{METHOD}{unscoped}").as_bytes());
            format!("{name}-{}", &hash[..8])
        }
        Scope::Shell => "shell".to_owned(),
        Scope::Global | Scope::Embedded => String::new(),
    };
    let (mut rules, warnings) = (sheet.rules, &mut bundle.warnings);
    let mut css = match scope {
        Scope::Remote(_) => {
            keyframes::rename(&mut rules, &id);
            names::rename(&mut rules, &id);
            scope::confine(
                rules,
                &Region::of_remote(&id),
                Some(format!("--rem-{id}")),
                warnings,
            )?
        }
        Scope::Shell => {
            keyframes::rename(&mut rules, &id);
            scope::confine(rules, &Region::of_shell(), None, warnings)?
        }
        Scope::Global => unscoped,
        Scope::Embedded => embedded::confine(rules)?,
    };
    if !css.is_empty() {
        css.insert_str(0, &bundle.licences.concat());
    }
    let [imports, css] = [bundle.hosted.concat(), css].map(|it| it.replace("</", r"<\/"));
    Ok(Sheet {
        imports_length: imports.len(),
        css: imports + &css,
        scope: id,
        assets: bundle.assets,
        inputs: bundle.inputs,
        warnings: bundle.warnings,
    })
}

fn print(css: &impl ToCss) -> Result<String, Error> {
    let options = PrinterOptions {
        minify: true,
        ..Default::default()
    };
    css.to_css_string(options).map_err(Error::in_bundle)
}
