//! Tells whether this process is behind its source. cargo-leptos leaves it running when a build fails.
//!
//! Cargo's dep-info files list the source of each half. The compiler's messages are in the `output-*`
//! files of Cargo's `.fingerprint` folder, which it does not promise. If those move, the page still
//! says that it is out of date, and `watch.spec.ts` fails.

use std::{
    env, fs,
    path::{Path, PathBuf},
    time::SystemTime,
};

use leptos_inlay_protocol::Name;

const MAX_ERRORS: usize = 3;

/// What Cargo has built for the server and for the browser. It is empty unless cargo-leptos is watching.
#[derive(Default)]
pub(crate) struct Builds(Vec<PathBuf>);

impl Builds {
    pub(crate) fn find(package: &str) -> Self {
        let watched = env::var_os("LEPTOS_WATCH").and(env::current_exe().ok());
        let halves = watched.and_then(|server| {
            let profile = server.parent()?;
            let front = profile.with_file_name("front/wasm32-unknown-unknown");
            let bundle = format!("{}.wasm", package.replace('-', "_"));
            Some(vec![front.join(profile.file_name()?).join(bundle), server])
        });
        Self(halves.unwrap_or_default())
    }

    /// What to tell the developer, if the source has changed since either half was built.
    pub(crate) fn outdated(&self, remote: &Name) -> Option<String> {
        let behind = Vec::from_iter(
            self.0
                .iter()
                .filter_map(|it| Some((it, last_edit_after(it)?))),
        );
        behind.first()?;
        let mut errors = behind
            .iter()
            .filter_map(|(built, edited)| errors_since(built, *edited));
        Some(match errors.next() {
            Some(errors) => {
                format!("`{remote}` is out of date, since its build has failed:\n\n{errors}")
            }
            None => format!(
                "`{remote}` is out of date: it is being built, or the terminal says why not"
            ),
        })
    }
}

fn modified(path: impl AsRef<Path>) -> Option<SystemTime> {
    fs::metadata(path).ok()?.modified().ok()
}

/// When its source was last edited, if that was after it was built.
fn last_edit_after(built: &Path) -> Option<SystemTime> {
    let rule = fs::read_to_string(built.with_extension("d")).ok()?;
    let sources = rule
        .lines()
        .next()?
        .split_once(": ")?
        .1
        .replace("\\ ", "\0");
    let edits = sources
        .split(' ')
        .filter_map(|it| modified(it.replace('\0', " ")));
    edits.max().filter(|edited| Some(*edited) > modified(built))
}

fn errors_since(built: &Path, edited: SystemTime) -> Option<String> {
    let entries = |folder: PathBuf| fs::read_dir(folder).into_iter().flatten().flatten();
    let files = entries(built.with_file_name(".fingerprint")).flat_map(|unit| entries(unit.path()));
    let mut outputs = files.filter(|file| {
        let name = file.file_name().to_string_lossy().into_owned();
        name.starts_with("output-")
            && !name.starts_with("output-test")
            && modified(file.path()) >= Some(edited)
    });
    outputs.find_map(|file| {
        let text = fs::read_to_string(file.path()).ok()?;
        let messages = text
            .lines()
            .filter_map(|it| serde_json::from_str::<serde_json::Value>(it).ok());
        let errors = messages
            .filter(|it| it["level"] == "error")
            .take(MAX_ERRORS);
        let errors = String::from_iter(
            errors.map(|it| without_colours(it["rendered"].as_str().unwrap_or_default())),
        );
        (!errors.is_empty()).then(|| errors.trim_end().to_owned())
    })
}

fn without_colours(text: &str) -> String {
    let mut pieces = text.split('\x1b');
    let first = pieces.next();
    first
        .into_iter()
        .chain(pieces.filter_map(|it| Some(it.split_once('m')?.1)))
        .collect()
}
