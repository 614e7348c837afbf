use std::time::Duration;

use anyhow::Result;
use indicatif::DecimalBytes;
use serde_json::{Value, json};

use crate::{progress, settings::RegistryArgument};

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

impl Prune {
    pub(crate) async fn run(self) -> Result<Value> {
        let keep = Duration::from_secs(u64::from(self.keep_days) * 24 * 3600);
        let pruned = self.registry.open()?.prune(keep, self.dry_run).await?;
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
        let mut report = json!(pruned);
        report["dry_run"] = self.dry_run.into();
        Ok(report)
    }
}
