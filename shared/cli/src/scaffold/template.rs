//! The files of a new project. Their names end in `.in`, or Cargo would take them for crates.

use leptos_inlay_protocol::Name;

macro_rules! template {
    ($($path:literal),+) => {
        include_str!(concat!("../../templates/", $($path),+, ".in"))
    };
}

macro_rules! files {
    ($folder:literal: $($path:literal),+) => {
        &[(".gitignore", template!("gitignore")), $(($path, template!($folder, "/", $path))),+]
    };
}

pub(super) const CARGO_CONFIG: &str = template!("config.toml");
/// Ends the Cargo.toml of a project that stands alone. A workspace has made these choices itself.
pub(super) const ALONE: &str = template!("alone.toml");
/// A link to Inlay's own lock file, which names every crate that a new project will build.
pub(super) const LOCK_FILE: &str = template!("Cargo.lock");

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Remote,
    Shell,
}

impl Kind {
    pub(super) fn manifest(self) -> &'static str {
        match self {
            Self::Remote => template!("remote/Cargo.toml"),
            Self::Shell => template!("shell/Cargo.toml"),
        }
    }

    /// What the project needs in its workspace's Cargo.toml, which is its own if it stands alone.
    pub(super) fn workspace(self) -> &'static str {
        match self {
            Self::Remote => template!("remote/workspace.toml"),
            Self::Shell => template!("shell/workspace.toml"),
        }
    }

    pub(super) fn settings(self) -> &'static str {
        match self {
            Self::Remote => template!("remote/inlay.toml"),
            Self::Shell => template!("shell/inlay.toml"),
        }
    }

    /// The paths and texts of the other files.
    pub(super) fn files(self) -> &'static [(&'static str, &'static str)] {
        match self {
            Self::Remote => files!("remote":
                "build.rs",
                "contract/Cargo.toml",
                "contract/src/lib.rs",
                "src/lib.rs",
                "src/main.rs",
                "src/stories.rs"
            ),
            Self::Shell => files!("shell": "src/main.rs", "theme.css"),
        }
    }

    pub(super) fn inlay_crates(self) -> [&'static str; 2] {
        match self {
            Self::Remote => ["leptos_inlay", "leptos_inlay_workbench"],
            Self::Shell => ["leptos_inlay", "leptos_inlay_axum"],
        }
    }
}

/// What stands in for each `{{key}}`.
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
