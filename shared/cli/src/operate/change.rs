//! The flags and the report that every command which changes a registry has.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::anyhow;
use leptos_inlay_protocol::Name;
use leptos_inlay_registry::{
    Deployment, Displaced, DisplacedKind, Options, Outcome, Provenance, Registry, Revision,
    gate::Break,
};
use serde::Serialize;

use super::delivery::{Answer, Goal, State};
use crate::{
    error::{Error, Failure, Result},
    operate::provenance::ProvenanceArguments,
    support::{
        progress::{self, Step, inert},
        settings::RegistryArgument,
    },
};

/// One `apply` can replace thousands. `--json` has them all.
const LAYOUTS_SHOWN: usize = 20;

#[derive(clap::Args)]
pub(crate) struct ChangeArguments {
    #[command(flatten)]
    pub(crate) registry: RegistryArgument,
    /// Say what would happen, and change nothing
    #[arg(long)]
    pub(crate) dry_run: bool,
    /// Go ahead even though the gate or a trial render says that something will break
    #[arg(long)]
    pub(crate) force: bool,
    #[command(flatten)]
    wait: WaitArgument,
    #[command(flatten)]
    provenance: ProvenanceArguments,
}

#[derive(clap::Args)]
pub(crate) struct WaitArgument {
    /// Do not wait for the running shells to report that they serve the change
    #[arg(long)]
    no_wait: bool,
}

/// What a change did, or would do.
#[derive(Serialize)]
pub(crate) struct Changed {
    changed: bool,
    dry_run: bool,
    revision: u64,
    action: Option<String>,
    remotes: BTreeMap<Name, Deployment>,
    breaks: Vec<Break>,
    displaced: Vec<Displaced>,
    replicas: Vec<Answer>,
}

/// What a deletion did, or would do.
#[derive(Serialize)]
pub(crate) struct Deleted {
    changed: bool,
    dry_run: bool,
}

impl Deleted {
    /// Prints that `action` was done, or would be.
    pub(crate) fn report(action: &str, dry_run: bool) -> Self {
        match dry_run {
            true => progress::done("Passed", format!("{action}; nothing was changed")),
            false => progress::done("Done", action),
        }
        Self::made(dry_run)
    }

    pub(crate) fn made(dry_run: bool) -> Self {
        Self {
            changed: true,
            dry_run,
        }
    }

    /// Prints that `subject` did not exist.
    pub(crate) fn report_gone(subject: &str, dry_run: bool) -> Self {
        progress::done("Unchanged", format!("{subject} is gone already"));
        Self {
            changed: false,
            dry_run,
        }
    }
}

impl ChangeArguments {
    /// For a change that needs something to be there.
    pub(crate) async fn open(&self) -> Result<(Registry, Options)> {
        let (registry, options) = self.open_or_create()?;
        registry.existing().await?;
        Ok((registry, options))
    }

    /// For a change that can be a registry's first.
    pub(crate) fn open_or_create(&self) -> Result<(Registry, Options)> {
        let registry = self.registry.open()?.by(self.provenance.find());
        Ok((registry, self.options()))
    }

    pub(crate) fn options(&self) -> Options {
        let Self { dry_run, force, .. } = *self;
        Options { dry_run, force }
    }

    /// The same author and commit, with a message of the command's own.
    pub(crate) fn provenance_with(&self, message: &str) -> Provenance {
        Provenance {
            message: Some(message.to_owned()),
            ..self.provenance.find()
        }
    }

    /// Prints the outcome without asking the shells, and returns it for `--json`.
    pub(crate) fn report(&self, outcome: &Outcome) -> Changed {
        let changed = self.describe(outcome);
        if outcome.changed && !self.dry_run {
            recorded(&outcome.revision.action, outcome.revision.number, "");
        }
        changed
    }

    /// Prints the outcome, once the running shells have said whether they serve it.
    pub(crate) async fn deliver(
        &self,
        registry: &Registry,
        outcome: &Outcome,
        goal: Goal,
    ) -> Result<Changed, Failure<Changed>> {
        if outcome.changed && outcome.revision.number == 1 {
            let verb = if self.dry_run {
                "would make"
            } else {
                "has made"
            };
            progress::warn(format!(
                "{} had no revision, so this {verb} a new registry there",
                registry.location()
            ));
        }
        let mut changed = self.describe(outcome);
        if self.dry_run {
            return Ok(changed);
        }
        // A command that is repeated must not hide what made it fail the first time.
        let action = changed.action.as_deref();
        let (replicas, mut refusal) = self.wait.for_shells(registry, action, &goal).await;
        if goal.service_may_follow && outcome.changed {
            refusal = take_back(registry, &outcome.revision, &replicas)
                .await
                .or(refusal);
        }
        changed.replicas = replicas;
        match refusal {
            Some(error) => Err(Failure::with_report(error, changed)),
            None => Ok(changed),
        }
    }

    /// Prints all that does not depend on the shells.
    fn describe(&self, outcome: &Outcome) -> Changed {
        let Outcome {
            revision,
            changed,
            breaks,
            displaced,
            warnings,
            ..
        } = outcome;
        breaks.iter().for_each(progress::warn);
        warnings.iter().for_each(progress::warn);
        print_displaced(displaced);
        let (action, number) = (&revision.action, revision.number);
        if !changed {
            let state = format!("that is already so in revision {number}");
            progress::done("Unchanged", state);
        } else if self.dry_run {
            progress::done("Passed", format!("{action}; nothing was changed"));
        }
        Changed {
            changed: *changed,
            dry_run: self.dry_run,
            revision: number,
            action: changed.then(|| action.clone()),
            remotes: revision.remotes.clone(),
            breaks: breaks.clone(),
            displaced: displaced.clone(),
            replicas: Vec::new(),
        }
    }
}

impl WaitArgument {
    /// Prints how far `action` has come. Gives each replica's answer, and an error if one refuses.
    pub(crate) async fn for_shells(
        &self,
        registry: &Registry,
        action: Option<&str>,
        goal: &Goal,
    ) -> (Vec<Answer>, Option<Error>) {
        let number = goal.revision;
        let conclude = |remark: &str| action.inspect(|it| recorded(it, number, remark));
        if self.no_wait {
            conclude("");
            return (Vec::new(), None);
        }
        let step = Step::quiet("Waiting", "for the shells");
        let answers = goal.wait(registry).await;
        drop(step);
        let answers = match answers {
            Ok(answers) => answers,
            Err(error) => {
                progress::warn(format!("the shells' reports cannot be read: {error}"));
                conclude("");
                return (Vec::new(), None);
            }
        };
        let in_state = |state| answers.iter().filter(move |it| it.state == state);
        let behind = answers
            .iter()
            .filter(|it| !matches!(it.state, State::Serving | State::Failed));
        let others = answers.iter().flat_map(|it| &it.other_problems);
        for warning in BTreeSet::from_iter(behind.map(|it| &it.text).chain(others)) {
            progress::warn(inert(warning));
        }
        let (serving, all) = (in_state(State::Serving).count(), answers.len());
        if all == 0 {
            conclude(", and no running shell is known");
        } else if serving < all {
            conclude(&format!(", which {serving} of {all} replicas serve"));
        } else if let Some(action) = action {
            let replicas = match all {
                1 => "the one replica".to_owned(),
                _ => format!("all {all} replicas"),
            };
            let state = if goal.is_preview { "open" } else { "live" };
            let state = format!("{action}; {state} in revision {number}, on {replicas}");
            progress::done("Done", inert(&state));
        }
        let refusal = in_state(State::Failed).next().map(|_| {
            let advice = "The revision stays, and each shell tries again every 5 s. Remove the \
                          cause, or undo the change.";
            refusal(number, &answers, advice)
        });
        (answers, refusal)
    }
}

fn refusal(number: u64, answers: &[Answer], advice: &str) -> Error {
    let failed = answers.iter().filter(|it| it.state == State::Failed);
    // A build's output has several lines, all indented.
    let lines = failed.map(|it| Vec::from_iter(it.text.split("\n  ").map(inert)).join("\n  "));
    let reasons = Vec::from_iter(lines).join("\n");
    Error::Other(anyhow!(
        "not every visitor gets revision {number}:\n{reasons}\n{advice}"
    ))
}

/// Rolls back each release of a `publish` whose build does not start, and gives the command's error
/// if there was one. Left in the registry, it could go live at any later attempt, with no one watching.
async fn take_back(registry: &Registry, revision: &Revision, answers: &[Answer]) -> Option<Error> {
    let mut advice = Vec::new();
    for name in BTreeSet::from_iter(answers.iter().flat_map(|it| &it.not_started)) {
        let registry = registry.expecting(name, revision.remotes.get(name)?);
        advice.push(
            match registry.rollback(name, None, Options::default()).await {
                Ok(Outcome { revision, .. }) => {
                    let (action, number) = (revision.action, revision.number);
                    format!(
                        "So it is taken back: {action}, in revision {number}. \
                         `cargo inlay withdraw {name} VERSION` keeps any call from starting it again."
                    )
                }
                Err(error) => {
                    format!("`{name}` stays in the registry, and is tried again: {error}")
                }
            },
        );
    }
    (!advice.is_empty()).then(|| refusal(revision.number, answers, &advice.join("\n")))
}

fn recorded(action: &str, number: u64, remark: &str) {
    let state = format!("{action}; in revision {number}{remark}");
    progress::done("Recorded", inert(&state));
}

fn print_displaced(displaced: &[Displaced]) {
    let (layouts, others): (Vec<&Displaced>, Vec<_>) = displaced
        .iter()
        .partition(|it| it.kind == DisplacedKind::Layout);
    for displaced in others.iter().chain(layouts.iter().take(LAYOUTS_SHOWN)) {
        progress::done("Displaces", inert(&displaced.to_string()));
    }
    if layouts.len() > LAYOUTS_SHOWN {
        let rest = layouts.len() - LAYOUTS_SHOWN;
        let text = format!("{rest} more layouts, which --json lists");
        progress::done("Displaces", text);
    }
}

pub(crate) fn percent(text: &str) -> Result<u8, &'static str> {
    let number = text.trim_end_matches('%').parse().ok();
    number
        .filter(|it| *it <= 100)
        .ok_or("give a whole number from 0 to 100")
}
