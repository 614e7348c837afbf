use std::time::Duration;

use anyhow::{Context, anyhow};
use leptos_inlay_protocol::{Name, Version};

use crate::{
    error::Failure,
    operate::{
        change::{ChangeArguments, percent},
        metrics::MetricsArguments,
        rollout::{self, Plan, Report, Tolerance},
    },
};

/// Take a canary through its steps. At each, compare it with the stable release, and go on or roll back
#[derive(clap::Args)]
pub(crate) struct Rollout {
    /// The remote
    name: Name,
    /// A published or previewed version [default: the canary that `publish --canary 0` began]
    #[arg(long)]
    version: Option<Version>,
    /// The percentages of visitors. If it passes at 100, it is promoted
    #[arg(long, value_name = "PERCENTS", default_value = "5,25,100", value_delimiter = ',', value_parser = percent)]
    steps: Vec<u8>,
    /// How long each step lasts. One that is still unclear may last three times as long
    #[arg(long, value_name = "TIME", default_value = "5m", value_parser = hold)]
    hold: Duration,
    #[command(flatten)]
    metrics: MetricsArguments,
    #[command(flatten)]
    tolerance: Tolerance,
    #[command(flatten)]
    change: ChangeArguments,
}

fn hold(text: &str) -> Result<Duration, &'static str> {
    let allowed = Duration::from_millis(100)..=Duration::from_secs(7 * 24 * 3600);
    let time = humantime::parse_duration(text).ok();
    time.filter(|it| allowed.contains(it))
        .ok_or("give a time such as 30s or 5m, from 100ms to 7days")
}

impl Rollout {
    pub(crate) async fn run(self) -> Result<Report, Failure<Report>> {
        if !self.steps.is_sorted_by(|a, b| a < b) || self.steps.contains(&0) {
            return Err(anyhow!("give --steps in rising order, from 1 to 100").into());
        }
        let metrics = self.metrics.open(&self.change.registry)?.context(
            "a rollout needs metrics: pass --shell URL for each replica, or --prometheus URL",
        )?;
        let plan = Plan {
            steps: self.steps,
            hold: self.hold,
            tolerance: self.tolerance,
        };
        rollout::run(
            &self.name,
            self.version.as_ref(),
            &plan,
            &metrics,
            &self.change,
        )
        .await
    }
}
