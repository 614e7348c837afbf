//! The commands for layouts, access rules, vendors and teams.

use std::path::PathBuf;

use crate::{
    error::Failure,
    operate::{
        change::{ChangeArguments, Changed},
        delivery::Goal,
        layouts::LayoutFile,
    },
};

/// Store the layouts, access rules, vendors and teams in a file, in place of any with the same names
#[derive(clap::Args)]
pub(crate) struct Apply {
    /// A TOML file of layouts, access rules, vendors and teams
    pub(super) file: PathBuf,
    #[command(flatten)]
    pub(super) change: ChangeArguments,
}

impl Apply {
    pub(crate) async fn run(self) -> Result<Changed, Failure<Changed>> {
        let file = LayoutFile::read(&self.file)?;
        let (registry, options) = self.change.open_or_create()?;
        let outcome = file.store(&registry, options).await?;
        let goal = Goal::of(&outcome.revision, []);
        self.change.deliver(&registry, &outcome, goal).await
    }
}

/// Undo what an `apply` changed, or go back from a newest revision that is damaged
#[derive(clap::Args)]
pub(crate) struct Revert {
    /// The number of that revision, as `list` shows it
    revision: u64,
    #[command(flatten)]
    change: ChangeArguments,
}

impl Revert {
    pub(crate) async fn run(self) -> Result<Changed, Failure<Changed>> {
        let (registry, options) = self.change.open_or_create()?;
        let outcome = registry.revert(self.revision, options).await?;
        let goal = Goal::of(&outcome.revision, []);
        self.change.deliver(&registry, &outcome, goal).await
    }
}
