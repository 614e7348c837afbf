//! The files of a new project. Their names end in `.in`, or Cargo would take them for crates.

use leptos_inlay_protocol::Name;

macro_rules! template {
    ($($path:literal),+) => {
        include_str!(concat!("../../templates/", $($path),+, ".in"))
    };
}

macro_rules! files {
    ($folder:literal: $($path:literal),+) => {
        [$(($path, template!($folder, "/", $path))),+].as_slice()
    };
}

pub(super) const CARGO_CONFIG: &str = template!("stylers/config.toml");
pub(super) const STYLERS: &str = template!("stylers/dependencies.toml");
/// Ends the Cargo.toml of a project that stands alone. A workspace has made these choices itself.
pub(super) const ALONE: &str = template!("alone.toml");
/// A link to Inlay's own lock file, which names every crate that a new project will build.
const LOCK_FILE: &str = template!("Cargo.lock");

/// The versions that Inlay was tested with. They include the wasm-bindgen that is built into this
/// command, so a first build need not install another. Cargo drops those that the project lacks.
pub(super) fn lock_file() -> String {
    const ENTRY: &str = "[[package]]";
    // Entries with no source are Inlay's own crates and examples.
    let parts = LOCK_FILE.split(ENTRY).enumerate();
    let kept = parts.filter(|(index, part)| *index == 0 || part.contains("\nsource = "));
    Vec::from_iter(kept.map(|(_, part)| part)).join(ENTRY)
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Remote { stylers: bool },
    Shell,
}

impl Kind {
    pub(super) fn manifest(self) -> &'static str {
        match self {
            Self::Remote { .. } => template!("remote/Cargo.toml"),
            Self::Shell => template!("shell/Cargo.toml"),
        }
    }

    /// What the project needs in its workspace's Cargo.toml, which is its own if it stands alone.
    pub(super) fn workspace(self) -> &'static str {
        match self {
            Self::Remote { stylers: false } => template!("remote/workspace.toml"),
            Self::Remote { stylers: true } => concat!(
                template!("remote/workspace.toml"),
                template!("stylers/workspace.toml")
            ),
            Self::Shell => template!("shell/workspace.toml"),
        }
    }

    pub(super) fn settings(self) -> &'static str {
        match self {
            Self::Remote { .. } => template!("remote/inlay.toml"),
            Self::Shell => template!("shell/inlay.toml"),
        }
    }

    /// The paths and texts of the other files.
    pub(super) fn files(self) -> Vec<(&'static str, &'static str)> {
        let remote = files!("remote": "contract/Cargo.toml", "contract/src/lib.rs", "src/main.rs");
        let mut files = match self {
            Self::Remote { stylers: false } => {
                [remote, files!("remote": "src/lib.rs", "style.css")].concat()
            }
            Self::Remote { stylers: true } => {
                [remote, files!("stylers": "src/lib.rs", "build.rs")].concat()
            }
            Self::Shell => files!("shell": "src/browser.rs", "src/main.rs", "theme.css").to_vec(),
        };
        files.push((".gitignore", template!("gitignore")));
        files
    }

    pub(super) fn has_stylers(self) -> bool {
        self == Self::Remote { stylers: true }
    }

    pub(super) fn inlay_crates(self) -> &'static [&'static str] {
        match self {
            Self::Remote { .. } => &[
                "leptos_inlay",
                "leptos_inlay_contract",
                "leptos_inlay_workbench",
            ],
            Self::Shell => &["leptos_inlay", "leptos_inlay_axum"],
        }
    }
}

/// The text that replaces each `{{key}}`.
pub(super) struct Values(Vec<(&'static str, String)>);

impl Values {
    pub(super) fn new(name: &Name) -> Self {
        // A name is ASCII, and none of its words is empty.
        let capitalise = |word: &str| word[..1].to_uppercase() + &word[1..];
        Self(vec![
            ("name", name.to_string()),
            ("crate", name.replace('-', "_")),
            ("Name", name.split('-').map(capitalise).collect()),
        ])
    }

    pub(super) fn set(&mut self, key: &'static str, value: impl ToString) {
        self.0.push((key, value.to_string()));
    }

    pub(super) fn fill(&self, template: &str) -> String {
        self.0
            .iter()
            .fold(template.to_owned(), |text, (key, value)| {
                text.replace(&format!("{{{{{key}}}}}"), value)
            })
    }
}
