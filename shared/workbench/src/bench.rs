//! What the workbench serves: the remote, its stories, and its files as they are now.

use std::{
    path::{Path, PathBuf},
    time::SystemTime,
};

use leptos_inlay::{__private::describe, Contract};
use leptos_inlay_css::{Scope, Sheet, Source};
use leptos_inlay_protocol::{
    Description, Name, Runs, fingerprint,
    markup::{BrowserRelease, Resource, is_language_tag},
    render::{Context, Request},
    service::{self, Offer},
};
use leptos_inlay_service::__private::Renderer;

use crate::{
    Story, Workbench,
    freshness::Builds,
    site::Site,
    styles::{Served, Styles},
};

const DEFAULT_THEME: &str = include_str!("../browser/theme.css");
/// What a stylesheet is called in the folder that it shares with its assets.
pub(crate) const SHEET: &str = "sheet.css";
/// Where the remote's server functions are.
pub(crate) const CALLS: &str = "/_inlay/calls";

/// What Cargo tells the team's crate of itself.
#[doc(hidden)]
pub struct Crate {
    pub folder: &'static str,
    pub out_dir: Option<&'static str>,
    pub name: &'static str,
    pub version: &'static str,
}

pub(crate) struct Bench {
    pub(crate) renderer: Renderer,
    pub(crate) source: Crate,
    pub(crate) description: Description,
    pub(crate) runs: Runs,
    pub(crate) stories: Vec<(String, Request)>,
    pub(crate) languages: Vec<String>,
    pub(crate) site: Site,
    pub(crate) context: Context,
    /// Each shared library's name and file.
    pub(crate) vendors: Vec<(String, PathBuf)>,
    builds: Builds,
    styles: Styles,
    theme: Option<PathBuf>,
    started: SystemTime,
}

impl Bench {
    pub(crate) fn new<C: Contract>(workbench: Workbench<C>) -> Result<Self, String> {
        let Workbench {
            renderer,
            source,
            declared,
            stories,
            theme,
            vendors,
            languages,
            context,
        } = workbench;
        let declared = declared?;
        let stories = stories.into_iter().map(Story::into_request);
        let stories: Vec<_> = stories.collect::<Result<_, _>>()?;
        for (index, (name, _)) in stories.iter().enumerate() {
            if stories[..index].iter().any(|(other, _)| other == name) {
                return Err(format!("two stories are named {name:?}: rename one"));
            }
        }
        if languages.is_empty() || !languages.iter().all(|tag| is_language_tag(tag)) {
            return Err(format!(
                "give `languages` one or more tags such as \"fr\" or \"pt-BR\", not {languages:?}"
            ));
        }
        let site = Site::from_env();
        let served = Served {
            style_file: declared.style_file.clone(),
            tailwind_input_file: declared.tailwind_input_file.clone(),
            site: site.clone(),
        };
        Ok(Self {
            renderer,
            description: Description {
                uses: declared.uses(),
                routes: declared.routes,
                ..describe::<C>()?
            },
            runs: declared.runs,
            stories,
            languages,
            site,
            context: Context {
                calls: CALLS.to_owned(),
                ..context
            },
            builds: Builds::find(source.name),
            styles: Styles::new(&source, served),
            theme: theme.map(|path| Path::new(source.folder).join(path)),
            vendors: vendors
                .into_iter()
                .map(|(name, path)| (name, Path::new(source.folder).join(path)))
                .collect(),
            source,
            started: SystemTime::now(),
        })
    }

    pub(crate) fn name(&self) -> &Name {
        &self.description.contract.name
    }

    pub(crate) fn sheet(&self) -> Result<Sheet, String> {
        self.styles.sheet(self.name())
    }

    pub(crate) fn theme(&self) -> Result<Sheet, String> {
        let built_in = || Source::Text {
            css: DEFAULT_THEME.to_owned(),
            name: "the built-in theme".to_owned(),
            folder: PathBuf::new(),
        };
        let source = self.theme.clone().map_or_else(built_in, Source::File);
        let built = leptos_inlay_css::build(&[source], Scope::Global);
        let mut sheet = built.map_err(|error| error.to_string())?;
        // As in a shell, so that a remote's own layers come above it.
        sheet.css = format!("{}@layer inlay{{{}}}", sheet.imports(), sheet.rules());
        Ok(sheet)
    }

    /// Changes with the process, and with any of `sheets` or their faults.
    pub(crate) fn stamp(&self, sheets: &[Result<&Sheet, &String>]) -> String {
        let sheets = sheets
            .iter()
            .map(|sheet| sheet.map(|sheet| (&sheet.css, &sheet.warnings)));
        let state = (self.started, Vec::from_iter(sheets));
        fingerprint(format!("{state:?}").as_bytes())
    }

    /// What `reload.ts` follows: a stamp, and cargo-leptos's port.
    pub(crate) fn reload_line(&self) -> String {
        let stamp = self.stamp(&[self.sheet().as_ref(), self.theme().as_ref()]);
        match self.site.reload_port {
            Some(port) => format!("{stamp} {port}"),
            None => stamp,
        }
    }

    /// That line, and then why the page is out of date, if it is.
    pub(crate) fn reload_lines(&self) -> Vec<String> {
        Vec::from_iter([self.reload_line()].into_iter().chain(self.outdated()))
    }

    fn outdated(&self) -> Option<String> {
        self.builds.outdated(self.name())
    }

    /// What a development shell is told, with `sheet` as the remote's styles.
    pub(crate) fn offer(&self, sheet: &Sheet) -> Offer {
        Offer {
            description: self.description.clone(),
            release: self.release(Some(sheet)),
            public: self.site.public_files(),
            runs: self.runs,
            stamp: self.stamp(&[Ok(sheet)]),
            reload_port: self.site.reload_port,
            outdated: self.outdated(),
        }
    }

    /// The remote as if it were a release. It has no `sheet` if that cannot be built.
    pub(crate) fn release(&self, sheet: Option<&Sheet>) -> BrowserRelease {
        let resource = |path: String| Resource {
            url: format!("{}/{path}", service::files(self.name())),
            integrity: String::new(),
        };
        let slices = self.description.slices.iter();
        let server_only = self.runs == Runs::Server;
        BrowserRelease {
            name: self.name().clone(),
            version: self.source.version.to_owned(),
            scope: sheet.map(|it| it.scope.clone()).unwrap_or_default(),
            script: resource(format!("pkg/{}", self.site.bundle("js"))),
            wasm: (!server_only).then(|| resource(format!("pkg/{}", self.site.bundle("wasm")))),
            server_only,
            modules: Vec::new(),
            superseded: false,
            calls: self.context.calls.clone(),
            endpoints: self.description.endpoints.clone(),
            sheet: sheet.map(|_| resource(SHEET.to_owned())),
            slices: slices
                .map(|slice| (slice.declaration.clone(), slice.default.clone()))
                .collect(),
        }
    }
}
