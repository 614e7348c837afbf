use std::collections::BTreeMap;

use super::Fault;
use crate::{
    guest::{Answer, HostCall, Input, Message, Output},
    limit,
};

/// How many host calls one instance may have open.
const MAX_OPEN_CALLS: usize = 256;
/// How much its open host calls may hold together, since the host keeps them outside its memory.
const MAX_CALLS_MB: usize = 16;

/// Follows one instance from its first input to its answer.
///
/// The host polls the guest, and gives each output to [`step`](Self::step). While the guest waits,
/// the host performs its calls, and polls again with exactly one [`answer`](Self::answer).
#[derive(Debug, Default)]
pub struct Driver {
    /// By id, each with its share of the output that it came in.
    open_calls: BTreeMap<u32, usize>,
    body_bytes: usize,
}

/// What the host does after a poll.
#[derive(Debug)]
#[allow(clippy::large_enum_variant, reason = "it is never stored")]
pub enum Step {
    /// Starts these calls, and polls again when any call is answered. At least one is open.
    Wait(Vec<(u32, HostCall)>),
    /// Drops the instance, and the calls that are still open.
    Done(Output),
}

impl Driver {
    /// Reads the bytes of the guest's latest output.
    pub fn step(&mut self, output: &[u8]) -> Result<Step, Fault> {
        // A call may pass its caller's body on to an upstream, in base64.
        let own = |bytes: usize| bytes.saturating_sub(2 * self.body_bytes);
        limit::REPLY.check(own(output.len()))?;
        let calls = match Output::decode(output).map_err(Fault::broken)? {
            Output::Pending(calls) => calls,
            done => return Ok(Step::Done(done)),
        };
        for (id, _) in &calls {
            if self
                .open_calls
                .insert(*id, output.len() / calls.len())
                .is_some()
            {
                return Err(Fault::broken("it gives two open host calls one id"));
            }
        }
        if self.open_calls.is_empty() {
            return Err(Fault::broken(
                "it waits for something that will never happen: look for a resource that never loads",
            ));
        }
        if self.open_calls.len() > MAX_OPEN_CALLS {
            return Err(Fault::Broken(format!(
                "it has more host calls open than the limit of {MAX_OPEN_CALLS}"
            )));
        }
        if own(self.open_calls.values().sum()) > MAX_CALLS_MB << 20 {
            return Err(Fault::Broken(format!(
                "its requests to upstreams pass the limit of {MAX_CALLS_MB} MB"
            )));
        }
        Ok(Step::Wait(calls))
    }

    /// The input that completes a host call.
    pub fn answer(&mut self, id: u32, answer: Answer) -> Input {
        self.open_calls.remove(&id);
        if let Answer::Read(Ok(Some(piece))) = &answer {
            self.body_bytes += piece.len();
        }
        Input::Answer(id, answer)
    }

    /// How much of its caller's body the guest has been given.
    pub fn body_bytes(&self) -> usize {
        self.body_bytes
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// What the last poll comes to, if each poll makes this many new calls.
    fn outcome(new_calls: &[u32]) -> String {
        let mut driver = Driver::default();
        let mut ids = 0..;
        let mut steps = new_calls.iter().zip(0_u32..).map(|(count, poll)| {
            if let Some(oldest) = poll.checked_sub(1) {
                driver.answer(oldest, Answer::Slept);
            }
            let calls = ids
                .by_ref()
                .take(*count as usize)
                .map(|id| (id, HostCall::Sleep(1)));
            driver.step(&Output::Pending(calls.collect()).encode())
        });
        let fault = steps.find_map(Result::err);
        fault.map_or("waits".to_owned(), |fault| fault.to_string())
    }

    #[test]
    fn only_unanswered_calls_count_as_open() {
        for (new_calls, expected) in [
            (&[0][..], "will never happen"),
            (&[2, 0], "waits"),
            (&[2, 0, 0], "will never happen"),
            (&[256, 1, 1], "waits"),
            (&[256, 2], "limit of 256"),
        ] {
            let outcome = outcome(new_calls);
            assert!(outcome.contains(expected), "{new_calls:?}: {outcome}");
        }
    }
}
