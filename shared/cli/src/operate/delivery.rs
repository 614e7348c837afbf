//! Whether the running shells serve a change. Each says so in its lease.

use std::{
    collections::BTreeSet,
    time::{Duration, Instant},
};

use leptos_inlay_protocol::{Name, service::Start};
use leptos_inlay_registry::{Error, Problem, Registry, Replica, Revision};
use serde::Serialize;
use tokio::time::sleep;

/// A shell polls four times a second, and looks for a restored registry every five. One that has not
/// seen a revision by then is not following.
const TO_SEE: Duration = Duration::from_secs(6);
/// For fetching, compiling and trying the releases.
const TO_LOAD: Duration = Duration::from_secs(120);

/// What every replica should come to.
#[derive(Default)]
pub(crate) struct Goal {
    /// This revision, or a later one.
    pub(crate) revision: u64,
    pub(crate) stamp: String,
    /// The ids of the releases that the change is about. A problem with another is not its failure.
    pub(crate) releases: BTreeSet<String>,
    /// The id of a release that no replica may hold any longer.
    pub(crate) withdrawn: Option<String>,
    /// A team publishes a service's release first, and then starts its executable.
    pub(crate) service_may_follow: bool,
    /// Whether the change is for the holders of a link, and makes nothing live.
    pub(crate) is_preview: bool,
}

/// How far one replica is.
#[derive(Clone, Serialize)]
pub(crate) struct Answer {
    shell: Name,
    process: Option<String>,
    pub(crate) state: State,
    /// The same in words.
    pub(crate) text: String,
    /// Its problems with releases that the change is not about.
    #[serde(skip)]
    pub(crate) other_problems: Vec<String>,
    /// The remotes of the change whose builds their runners cannot start.
    #[serde(skip)]
    pub(crate) not_started: Vec<Name>,
}

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum State {
    Serving,
    Loading,
    AwaitsService,
    Failed,
    Silent,
    TooOld,
}

impl Goal {
    /// `revision`, with all that it has of these remotes.
    pub(crate) fn of<'a>(revision: &Revision, names: impl IntoIterator<Item = &'a Name>) -> Self {
        let deployments = names.into_iter().filter_map(|it| revision.remotes.get(it));
        let releases = deployments.flat_map(|it| it.releases());
        Self {
            revision: revision.number,
            stamp: revision.stamp(),
            releases: releases.map(|it| it.id.clone()).collect(),
            ..Self::default()
        }
    }

    /// Asks until every replica has given its last word, or has had its time.
    pub(crate) async fn wait(&self, registry: &Registry) -> Result<Vec<Answer>, Error> {
        let (start, mut answers) = (Instant::now(), Vec::new());
        let mut waiting = registry.fleet().await?.replicas;
        while !waiting.is_empty() {
            let mut unsettled = Vec::new();
            for replica in waiting {
                let answer = self.answer(registry, &replica).await?;
                let is_last_word = match answer.state {
                    State::Loading => start.elapsed() > TO_LOAD,
                    // It may have been unable to read the revision before this one.
                    _ if replica
                        .status
                        .as_ref()
                        .is_some_and(|it| it.seen < self.revision) =>
                    {
                        start.elapsed() > TO_SEE
                    }
                    State::Silent => start.elapsed() > TO_SEE,
                    _ => true,
                };
                match is_last_word {
                    true => answers.push(answer),
                    false => unsettled.push(replica),
                }
            }
            if !unsettled.is_empty() {
                let pause = Duration::from_millis(50) + start.elapsed() / 20;
                sleep(pause.min(Duration::from_secs(1))).await;
            }
            waiting = Vec::new();
            for replica in &unsettled {
                waiting.extend(registry.replica_now(replica).await?);
            }
        }
        Ok(answers)
    }

    /// What these replicas say at this moment.
    pub(crate) async fn answers(
        &self,
        registry: &Registry,
        replicas: &[Replica],
    ) -> Result<Vec<Answer>, Error> {
        let mut answers = Vec::new();
        for replica in replicas {
            answers.push(self.answer(registry, replica).await?);
        }
        Ok(answers)
    }

    async fn answer(&self, registry: &Registry, replica: &Replica) -> Result<Answer, Error> {
        let mut answer = Answer {
            shell: replica.shell.clone(),
            process: replica.status.as_ref().map(|it| it.process.clone()),
            state: State::TooOld,
            text: format!("{replica} is too old to report what it serves: upgrade its Inlay"),
            other_problems: Vec::new(),
            not_started: Vec::new(),
        };
        let Some(status) = &replica.status else {
            return Ok(answer);
        };
        let (wanted, serves) = (self.revision, status.serves);
        let (own, others): (Vec<&Problem>, _) =
            (status.problems.iter()).partition(|it| self.releases.contains(&it.release.id));
        // A registry that was restored from a backup gives out its numbers again.
        let is_other = (serves == wanted && status.stamp != self.stamp)
            || (serves > wanted && !registry.has_revision(serves).await?);
        let holds = |id: &String| status.replaced.contains(id);
        let (state, text) = if status.seen < wanted || is_other {
            match &status.unreadable {
                Some(cause) => (State::Failed, format!("cannot read the registry: {cause}")),
                None if is_other => (
                    State::Silent,
                    format!("serves a revision {serves} that the registry no longer has"),
                ),
                None => (
                    State::Silent,
                    format!(
                        "last reported revision {serves}, and not {wanted}: it may have been \
                         killed, or be cut off from the registry"
                    ),
                ),
            }
        } else if serves < wanted {
            let text = format!("serves revision {serves}, and is still loading {wanted}");
            (State::Loading, text)
        } else if let Some(starting) = own.iter().find(|it| it.start == Some(Start::Pending)) {
            let (remote, version) = (&starting.remote, &starting.release.version);
            let text = format!("waits for the build of {remote} {version} to start");
            (State::Loading, text)
        } else if !own.is_empty() {
            let not_started = own.iter().filter(|it| it.start == Some(Start::Failed));
            answer.not_started = not_started.map(|it| it.remote.clone()).collect();
            let may_wait = self.service_may_follow && own.iter().all(|it| it.awaits_service);
            let text = Vec::from_iter(own.iter().map(ToString::to_string)).join("; and ");
            match may_wait {
                true => (
                    State::AwaitsService,
                    format!("{text}. It switches as soon as that build answers"),
                ),
                false => (State::Failed, text),
            }
        } else if self.withdrawn.as_ref().is_some_and(holds) {
            let text = "still holds the withdrawn release".to_owned();
            (State::Loading, text)
        } else {
            (State::Serving, format!("serves revision {serves}"))
        };
        answer.other_problems = others.iter().map(|it| format!("{replica} {it}")).collect();
        (answer.state, answer.text) = (state, format!("{replica} {text}"));
        Ok(answer)
    }
}
