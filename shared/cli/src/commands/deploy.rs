//! The commands that choose among releases which are published already.

use anyhow::{Context, anyhow};
use leptos_inlay_protocol::{Name, Version};
use leptos_inlay_registry::{Deployment, Options, Outcome, Registry};
use serde::Serialize;

use crate::{
    error::{Failure, Result},
    operate::{
        change::{ChangeArguments, Changed, Deleted, percent},
        delivery::Goal,
        listing::served,
    },
};

type Reported = Result<Changed, Failure<Changed>>;

/// Send a percentage of visitors to a release. Each visitor stays on their side
#[derive(clap::Args)]
pub(crate) struct Canary {
    /// The remote
    name: Name,
    /// How many visitors in a hundred
    #[arg(long, default_value = "10", value_parser = percent)]
    percent: u8,
    /// A published version [default: the canary that `publish --canary` began]
    #[arg(long)]
    version: Option<Version>,
    #[command(flatten)]
    change: ChangeArguments,
}

impl Canary {
    pub(crate) async fn run(self) -> Reported {
        let (registry, options) = self.change.open().await?;
        let outcome = registry
            .canary(&self.name, self.version.as_ref(), self.percent, options)
            .await?;
        deliver(&self.change, &registry, &outcome, &self.name).await
    }
}

/// Give a remote's canary to every visitor
#[derive(clap::Args)]
pub(crate) struct Promote {
    /// The remote
    name: Name,
    /// Refuse unless the canary is this version
    #[arg(long)]
    version: Option<Version>,
    #[command(flatten)]
    change: ChangeArguments,
}

impl Promote {
    pub(crate) async fn run(self) -> Reported {
        let ((mut registry, options), name) = (self.change.open().await?, &self.name);
        if let Some(meant) = &self.version {
            let current = hold(&mut registry, name).await?;
            let canary = current.canary.as_ref();
            if canary.is_none_or(|it| it.release.version != *meant) {
                let cause = format!("{meant} is not the canary of `{name}`");
                return Err(refusal(&cause, &current).into());
            }
        }
        let outcome = registry.promote(name, options).await?;
        deliver(&self.change, &registry, &outcome, name).await
    }
}

/// End a remote's canary, or else undo its last change. Repeat it to go further back
#[derive(clap::Args)]
pub(crate) struct Rollback {
    /// The remote
    name: Name,
    /// Refuse unless this version is one that it takes away
    #[arg(long, value_name = "VERSION")]
    from: Option<Version>,
    /// Go straight to this published version
    #[arg(long, value_name = "VERSION")]
    to: Option<Version>,
    #[command(flatten)]
    change: ChangeArguments,
}

impl Rollback {
    pub(crate) async fn run(self) -> Reported {
        let ((mut registry, options), name) = (self.change.open().await?, &self.name);
        if let Some(meant) = &self.from {
            let current = hold(&mut registry, name).await?;
            let has_it = |it: &Deployment| it.releases().any(|it| it.version == *meant);
            let trial = Options {
                dry_run: true,
                force: true,
            };
            let after = async || registry.rollback(name, self.to.as_ref(), trial).await;
            if !has_it(&current)
                || after()
                    .await?
                    .revision
                    .remotes
                    .get(name)
                    .is_some_and(has_it)
            {
                let cause = format!("this rollback would not take `{name}` {meant} away");
                return Err(refusal(&cause, &current).into());
            }
        }
        let outcome = registry.rollback(name, self.to.as_ref(), options).await?;
        deliver(&self.change, &registry, &outcome, name).await
    }
}

/// Gives what is served of a remote, and has `registry` refuse a change if that is no longer so.
async fn hold(registry: &mut Registry, name: &Name) -> Result<Deployment> {
    registry.ensure_owns(name).await?;
    let current = registry.latest().await?.remotes.remove(name);
    let current = current.with_context(|| {
        format!("no remote `{name}` is published: `cargo inlay list` shows those that are")
    })?;
    *registry = registry.expecting(name, &current);
    Ok(current)
}

fn refusal(cause: &str, current: &Deployment) -> anyhow::Error {
    let served = served(current);
    anyhow!("nothing has changed, since {cause}: visitors get {served}")
}

async fn deliver(
    change: &ChangeArguments,
    registry: &Registry,
    outcome: &Outcome,
    name: &Name,
) -> Reported {
    let goal = Goal::of(&outcome.revision, [name]);
    change.deliver(registry, outcome, goal).await
}

/// Stop serving an old major of a remote, or have the gate forget a shell
#[derive(clap::Args)]
pub(crate) struct Retire {
    /// The remote, or the shell
    name: Name,
    /// The major, such as 1 or 0.3
    #[arg(required_unless_present = "shell")]
    major: Option<String>,
    /// NAME is a shell that no longer runs
    #[arg(long, conflicts_with = "major")]
    shell: bool,
    #[command(flatten)]
    change: ChangeArguments,
}

#[derive(Serialize)]
#[serde(untagged)]
pub(crate) enum Retired {
    Major(Changed),
    Shell(Deleted),
}

impl Retire {
    pub(crate) async fn run(self) -> Result<Retired, Failure<Retired>> {
        let ((registry, options), name) = (self.change.open().await?, &self.name);
        if !self.shell {
            let major = self.major.as_deref().context("name the major")?;
            let outcome = registry.retire(name, major, options).await?;
            let delivered = deliver(&self.change, &registry, &outcome, name).await;
            return Failure::map(delivered, Retired::Major);
        }
        if !registry.forget(name, options.dry_run).await? {
            let remedy = "`cargo inlay list` shows those that it does";
            return Err(anyhow!("the gate knows no shell `{name}`: {remedy}").into());
        }
        let action = format!("retire the shell {name}");
        Ok(Retired::Shell(Deleted::report(&action, options.dry_run)))
    }
}
