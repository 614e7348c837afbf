use std::time::Duration;

use indicatif::DecimalBytes;
use leptos_inlay_protocol::{Name, Version};
use leptos_inlay_registry::{Provenance, Pruned, Registry};
use serde::Serialize;

use crate::{
    error::Result,
    operate::{
        change::{Deleted, WaitArgument},
        delivery::Goal,
        provenance::author,
    },
    support::{progress, settings::RegistryArgument},
};

/// These commands take no `--author`, and the history still says who ran them.
fn signed(registry: &RegistryArgument) -> Result<Registry> {
    let author = author();
    Ok(registry.open()?.by(Provenance {
        author,
        ..Provenance::default()
    }))
}

/// Delete the releases and files that no recent revision used
#[derive(clap::Args)]
pub(crate) struct Prune {
    /// Keep whatever was live in this many days
    #[arg(long, value_name = "DAYS", default_value = "7")]
    keep_days: u32,
    /// Say what would be deleted, and delete nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    registry: RegistryArgument,
}

#[derive(Serialize)]
pub(crate) struct Report {
    #[serde(flatten)]
    pruned: Pruned,
    dry_run: bool,
}

impl Prune {
    pub(crate) async fn run(self) -> Result<Report> {
        let keep = Duration::from_secs(u64::from(self.keep_days) * 24 * 3600);
        let pruned = signed(&self.registry)?.prune(keep, self.dry_run).await?;
        pruned.warnings.iter().for_each(progress::warn);
        let verb = if self.dry_run {
            "Would prune"
        } else {
            "Pruned"
        };
        pruned
            .releases
            .iter()
            .for_each(|release| progress::done(verb, release));
        progress::done(
            verb,
            format!("{} files, {}", pruned.objects, DecimalBytes(pruned.bytes)),
        );
        if pruned.revisions > 0 {
            let revisions = format!("the layouts and rules of {} revisions", pruned.revisions);
            progress::done(verb, revisions);
        }
        Ok(Report {
            pruned,
            dry_run: self.dry_run,
        })
    }
}

/// Delete one replaced release now, so that it stops answering calls from open pages
#[derive(clap::Args)]
pub(crate) struct Withdraw {
    /// The remote
    name: Name,
    /// A version that is no longer live
    version: Version,
    /// Say what would happen, and change nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    wait: WaitArgument,
    #[command(flatten)]
    registry: RegistryArgument,
}

impl Withdraw {
    pub(crate) async fn run(self) -> Result<Deleted> {
        let (name, version, dry_run) = (&self.name, &self.version, self.dry_run);
        let registry = signed(&self.registry)?;
        registry.existing().await?;
        registry.ensure_owns(name).await?;
        let release = registry.published(name, version).await?;
        let action = format!("withdraw {name} {version}");
        if !registry.withdraw(name, version, dry_run).await? {
            return Ok(Deleted::report_gone(&format!("{name} {version}"), dry_run));
        }
        if dry_run {
            return Ok(Deleted::report(&action, dry_run));
        }
        let goal = Goal {
            withdrawn: Some(release.id),
            ..Goal::of(&registry.latest().await?, [])
        };
        let (_, refusal) = self.wait.for_shells(&registry, Some(&action), &goal).await;
        refusal.map_or(Ok(Deleted::made(dry_run)), Err)
    }
}
