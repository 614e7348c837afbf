//! One render of a server module, as a shell would drive it for an anonymous visitor.

use std::{cmp::Reverse, time::Duration};

use anyhow::Result;
use leptos_inlay_protocol::{
    Description,
    guest::{AFTER_MISSING_SETTING, ASKS, Answer, HostCall, Input},
    host::{DEFAULT_DEADLINE_MS, DEFAULT_MEMORY_MB, Driver, Effects, Facts, Step},
    render::{Reply, Request, Role},
};

use crate::interpreter::{Guest, Stop};

const DEFAULT_DEADLINE: Duration = Duration::from_millis(DEFAULT_DEADLINE_MS as u64);
/// An operator may raise the deadline, so only a render that sleeps far longer is refused.
const MAX_SLEEP: Duration = DEFAULT_DEADLINE.saturating_mul(30);

/// A host that has no upstreams, and takes no time to sleep.
pub(crate) struct Trial {
    guest: Guest,
    has_fetched: bool,
    slept: Duration,
}

impl Trial {
    pub(crate) fn start(wasm: &[u8]) -> Result<Self> {
        Ok(Self {
            guest: Guest::start(wasm)?,
            has_fetched: false,
            slept: Duration::ZERO,
        })
    }

    /// Renders `props` on the page at `url`, when it is `start` since 1970.
    pub(crate) fn render(
        &mut self,
        description: &Description,
        props: &str,
        url: &str,
        start: Duration,
    ) -> Result<Reply, Stop> {
        let request = Request {
            nonce: "trial-nonce".to_owned(),
            ..Request::new(props.to_owned(), Default::default())
        };
        let mut request = request.for_page(&description.uses, url, &Default::default(), "en");
        let facts = Facts::of(&mut request, self.guest.exports(ASKS));
        self.guest.set_facts(facts);

        let mut driver = Driver::default();
        let mut input = Input::Render(request);
        // Each answer, with when it is due.
        let mut answers = Vec::new();
        loop {
            self.guest.set_clock(start + self.slept);
            let calls = match driver.step(self.guest.ask(input)?)? {
                Step::Done(output) => return Ok(output.into_reply()?),
                Step::Wait(calls) => calls,
            };
            answers.extend(calls.into_iter().map(|(id, call)| (id, self.perform(call))));
            answers.sort_by_key(|(id, (due, _))| Reverse((*due, *id)));
            let (id, (due, answer)) = answers.pop().expect("the driver waits for an open call");
            if due >= MAX_SLEEP {
                return Err(Stop::Other(format!(
                    "it sleeps for {due:?}, which is far past the deadline of a render"
                )));
            }
            self.slept = due;
            input = driver.answer(id, answer);
        }
    }

    /// What a shell would drop of the reply, and the default limits that the render has passed.
    pub(crate) fn warnings(&self, description: &Description, mut reply: Reply) -> Vec<String> {
        let mut warnings =
            Effects::take(&mut reply, &description.uses, Role::Primary, false).warnings;
        if self.slept >= DEFAULT_DEADLINE {
            warnings.push(format!(
                "it sleeps for {:?}: a shell needs a `limits.deadline_ms` above its default of \
                 {DEFAULT_DEADLINE_MS}",
                self.slept
            ));
        }
        let megabytes = self.guest.memory().len().div_ceil(1 << 20);
        if megabytes > DEFAULT_MEMORY_MB as usize {
            warnings.push(format!(
                "it takes {megabytes} MB: a shell needs a `limits.memory_mb` above its default of \
                 {DEFAULT_MEMORY_MB}"
            ));
        }
        warnings
    }

    /// Whether a missing setting or upstream may have caused the failure.
    pub(crate) fn may_pass_in_a_shell(&self, stop: &Stop) -> bool {
        // A module from an earlier Inlay does not say that it has missed a setting.
        let would_say = self.guest.exports(ASKS);
        match stop {
            Stop::Panicked(message) => {
                self.has_fetched || !would_say || message.ends_with(AFTER_MISSING_SETTING)
            }
            Stop::BrowserOnly(_) | Stop::Other(_) => self.has_fetched,
        }
    }

    /// The answer to a host call, and when that is due.
    fn perform(&mut self, call: HostCall) -> (Duration, Answer) {
        match call {
            HostCall::Sleep(time) => (self.slept + Duration::from_millis(time), Answer::Slept),
            HostCall::Fetch(name, _) => {
                self.has_fetched = true;
                let cause =
                    format!("the upstream `{name}` is not asked before a release is published");
                (self.slept, Answer::Fetched(Err(cause)))
            }
            HostCall::Read => (
                self.slept,
                Answer::Read(Err("a render has no body".to_owned())),
            ),
            HostCall::Respond(_) | HostCall::Write(_) => (self.slept, Answer::Sent),
        }
    }
}
