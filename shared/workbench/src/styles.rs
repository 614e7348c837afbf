//! The remote's stylesheet. It is built on every call, so an edit needs no compiler.

use std::{
    collections::BTreeSet,
    fs,
    path::{Path, PathBuf},
    sync::{Mutex, PoisonError},
};

use leptos_inlay_css::{Error, Public, Scope, Sheet, Source};
use leptos_inlay_protocol::Name;

use crate::{Crate, site::Site};

/// What stylers' classes start with.
const CLASS_PREFIX: &str = ".l-";

pub(crate) struct Styles {
    folder: &'static Path,
    out_dir: Option<&'static Path>,
    served: Served,
    /// The last output of stylers that has the classes of this process's HTML.
    generated: Mutex<Option<String>>,
}

/// The sheets that the crate has named to cargo-leptos.
#[derive(Default)]
pub(crate) struct Served {
    pub(crate) style_file: Option<PathBuf>,
    pub(crate) tailwind_input_file: Option<PathBuf>,
    pub(crate) site: Site,
}

impl Served {
    /// A plain CSS file is read as it is. For Sass and Tailwind, cargo-leptos has run their compilers.
    fn add_to(&self, sources: &mut Vec<Source>) -> Result<(), String> {
        let inputs = Vec::from_iter(
            self.style_file
                .iter()
                .chain(&self.tailwind_input_file)
                .map(PathBuf::as_path),
        );
        let output = self.site.pkg.join(self.site.bundle("css"));
        let source = match (&self.style_file, inputs.first()) {
            (Some(file), _)
                if inputs.len() == 1 && file.extension().is_some_and(|it| it == "css") =>
            {
                Source::File(file.clone())
            }
            // A workspace's Cargo.toml may name them too.
            (_, first) => match fs::read_to_string(&output) {
                Ok(css) => Source::Text {
                    css,
                    name: output.display().to_string(),
                    folder: first
                        .and_then(|it| it.parent())
                        .unwrap_or(&self.site.pkg)
                        .to_owned(),
                },
                Err(_) if !self.site.is_from_cargo_leptos || inputs.is_empty() => return Ok(()),
                Err(error) => {
                    return Err(format!(
                        "cannot read {}: {error}; see what cargo-leptos says",
                        output.display()
                    ));
                }
            },
        };
        let public = Public {
            folder: Some(self.site.root.clone()),
            pkg: self.site.pkg_name.clone(),
        };
        leptos_inlay_css::add_served(sources, &inputs, vec![source], &public);
        Ok(())
    }
}

impl Styles {
    pub(crate) fn new(source: &Crate, served: Served) -> Self {
        let styles = Self {
            folder: Path::new(source.folder),
            out_dir: source.out_dir.map(Path::new),
            served,
            generated: Mutex::default(),
        };
        // Building records stylers' classes. An error is shown on the page.
        let _ = styles.sources();
        styles
    }

    pub(crate) fn sheet(&self, name: &Name) -> Result<Sheet, String> {
        let mut sources = self.sources().map_err(|error| error.to_string())?;
        self.served.add_to(&mut sources)?;
        leptos_inlay_css::build(&sources, Scope::Remote(name)).map_err(|error| error.to_string())
    }

    /// The build script runs long before the compiler is done. Until the restart, rules for new
    /// classes would leave the remote with no styles.
    fn sources(&self) -> Result<Vec<Source>, Error> {
        let mut sources = leptos_inlay_css::sources_of_crate(self.folder, self.out_dir)?;
        if let Some(Source::Text { css, .. }) = sources.last_mut() {
            let mut generated = self
                .generated
                .lock()
                .unwrap_or_else(PoisonError::into_inner);
            match &*generated {
                Some(fitting) if classes(fitting) != classes(css) => css.clone_from(fitting),
                _ => *generated = Some(css.clone()),
            }
        }
        Ok(sources)
    }
}

fn classes(css: &str) -> BTreeSet<&str> {
    let rests = css.split(CLASS_PREFIX).skip(1);
    rests
        .filter_map(|rest| rest.split(|c: char| !c.is_ascii_digit()).next())
        .collect()
}

#[cfg(test)]
mod tests {
    use super::{Crate, Styles};

    #[test]
    fn generated_rules_are_taken_only_while_their_classes_are_those_of_the_html() {
        let temporary = tempfile::tempdir().unwrap();
        let folder: &str = temporary.path().display().to_string().leak();
        let generate = |css| std::fs::write(temporary.path().join("stylers.css"), css).unwrap();
        generate("p.l-1{order:1}");
        let source = Crate {
            folder,
            out_dir: Some(folder),
            name: "cart",
            version: "0.1.0",
        };
        let styles = Styles::new(&source, Default::default());
        for css in ["p.l-1{order:2}", "p.l-2{order:30}"] {
            generate(css);
            let sheet = styles.sheet(&"cart".parse().unwrap()).unwrap();
            assert!(sheet.css.contains("order:2"), "{}", sheet.css);
        }
    }
}
