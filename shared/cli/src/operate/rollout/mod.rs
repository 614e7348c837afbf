//! Takes a canary through its steps, and judges it at each.
//!
//! [`Machine`] makes every decision, and has no I/O. This file gives it the time and the metrics,
//! and carries out its decisions. The only lasting state is the canary's percentage in the
//! registry, so a rollout can be killed and run again.

mod canary;
mod evidence;
mod judge;
mod machine;
#[cfg(test)]
mod tests;
mod watch;

use std::time::{Duration, Instant};

use anyhow::{Context, anyhow};
use leptos_inlay_protocol::{Name, Version};
use leptos_inlay_registry::{Deployment, Published, Registry};
use serde::Serialize;
use tokio::time::sleep;

use self::{
    canary::{Canary, Change},
    machine::{Decision, Machine, Releases},
};
pub(crate) use self::{judge::Tolerance, machine::Plan};
use super::{
    change::{ChangeArguments, Changed},
    delivery::Goal,
    metrics::MetricsReader,
};
use crate::{
    error::{Error, Failure, Result},
    support::progress::{self, Step},
};

#[derive(Serialize)]
#[serde(untagged)]
pub(crate) enum Report {
    /// The change that the first step would make.
    DryRun(Changed),
    Ended {
        outcome: Ending,
        remote: Name,
        version: Version,
    },
}

#[derive(Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Ending {
    Promoted,
    Held,
    RolledBack,
    Undecided,
}

/// Rolls out `version`, or else the remote's canary.
pub(crate) async fn run(
    name: &Name,
    version: Option<&Version>,
    plan: &Plan,
    metrics: &MetricsReader,
    change: &ChangeArguments,
) -> Result<Report, Failure<Report>> {
    let (registry, options) = change.open().await?;
    registry.ensure_owns(name).await?;
    let latest = registry.latest().await?;
    let deployment = latest.remotes.get(name).with_context(|| {
        format!("no remote `{name}` is published: `cargo inlay list` shows those that are")
    })?;
    let release = candidate(&registry, name, version, deployment).await?;
    let subject = format!("{name} {}", release.version);
    let report = |outcome| Report::Ended {
        outcome,
        remote: name.clone(),
        version: release.version.clone(),
    };
    if deployment.live.contains(&release) {
        progress::done("Unchanged", format!("{subject} is live already"));
        return Ok(report(Ending::Promoted));
    }
    if let Some(gap) = metrics.read(Some(name)).await.gaps.first() {
        let error = Error::Undecided(format!("nothing has changed, since {gap}"));
        return Err(Failure::with_report(error, report(Ending::Undecided)));
    }

    let releases = Releases::new(name, &release, deployment);
    let running = deployment
        .canary
        .as_ref()
        .filter(|it| it.release == release);
    let mut machine = Machine::new(plan, &releases, running.map_or(0, |it| it.percent));
    let mut canary = Canary::new(registry.clone(), options, name, &release, &latest);

    let first = Change::Percent(machine.percent());
    let begun = canary.change(first, Duration::ZERO).await;
    let mut outcome = begun
        .map_err(|it| canary.stopped(&format!("the rollout of {subject} cannot begin"), it))?;
    let changed = change.report(&outcome);
    if options.dry_run {
        return Ok(Report::DryRun(changed));
    }
    loop {
        let percent = machine.percent();
        machine.begin_step(outcome.revision.number);
        let step = Step::start("Watching", format!("{subject} at {percent}%"));
        let warn = |warning| step.say(&format!("warning: {warning}"));
        // Side by side, so that a registry that hangs delays no verdict.
        let decided = tokio::select! {
            error = canary.overtaken(machine.interval(), warn) => Err(error),
            decision = decide(&mut machine, &step, metrics, name) => Ok(decision),
        };
        drop(step);
        let decision = decided
            .map_err(|it| canary.stopped(&format!("the rollout of {subject} has stopped"), it))?;
        progress::done("Measured", machine.figures());

        let (next, event) = match &decision {
            Decision::Advance => (Change::Percent(machine.percent()), "passed".to_owned()),
            Decision::Promote => (Change::Promote, "passed".to_owned()),
            Decision::Hold => (Change::Keep, "passed".to_owned()),
            Decision::RollBack(reason) => (Change::RollBack, format!("failed ({reason})")),
            Decision::GiveUp(reason) => (
                Change::Percent(0),
                format!("could not be judged ({reason})"),
            ),
        };
        if let Decision::RollBack(reason) | Decision::GiveUp(reason) = &decision {
            canary.attribute(change.provenance_with(reason));
        }
        let event = format!("{subject} {event} at {percent}%, but the rollout cannot act on that");
        let changed = canary.change(next, plan.hold).await;
        outcome = changed.map_err(|it| canary.stopped(&event, it))?;
        match decision {
            Decision::Hold => {}
            // The next step itself checks that every replica serves it.
            Decision::Advance => drop(change.report(&outcome)),
            _ => {
                let goal = Goal::of(&outcome.revision, [name]);
                let delivered = change.deliver(&registry, &outcome, goal).await;
                delivered.map_err(|failure| failure.error)?;
            }
        }

        match decision {
            Decision::Advance => {}
            Decision::Promote => return Ok(report(Ending::Promoted)),
            Decision::Hold => {
                let next = format!("`cargo inlay promote {name}` gives it to everyone");
                progress::done("Holding", format!("{subject}; {next}"));
                return Ok(report(Ending::Held));
            }
            Decision::RollBack(reason) => {
                let error =
                    Error::RolledBack(format!("{subject} was rolled back at {percent}%: {reason}"));
                return Err(Failure::with_report(error, report(Ending::RolledBack)));
            }
            Decision::GiveUp(reason) => {
                let error = Error::Undecided(format!(
                    "{subject} could not be judged at {percent}%: {reason}\n\
                     No visitor gets it now. Run this again, perhaps with a longer --hold or a larger first step."
                ));
                return Err(Failure::with_report(error, report(Ending::Undecided)));
            }
        }
    }
}

/// Gives the machine readings until it has decided the step.
async fn decide(
    machine: &mut Machine<'_>,
    step: &Step,
    metrics: &MetricsReader,
    name: &Name,
) -> Decision {
    let start = Instant::now();
    loop {
        let reading = metrics.read(Some(name)).await;
        if let Some(decision) = machine.observe(start.elapsed(), &reading) {
            return decision;
        }
        step.detail(machine.figures());
        sleep(machine.interval()).await;
    }
}

async fn candidate(
    registry: &Registry,
    name: &Name,
    version: Option<&Version>,
    deployment: &Deployment,
) -> Result<Published> {
    match (version, &deployment.canary) {
        (Some(version), _) => Ok(registry.published(name, version).await?),
        (None, Some(canary)) => Ok(canary.release.clone()),
        (None, None) => Err(Error::Other(anyhow!(
            "`{name}` has no canary: begin one with `cargo inlay publish --canary 0`, or pass --version"
        ))),
    }
}
