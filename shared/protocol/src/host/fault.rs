use crate::{
    call::Called,
    guest::Output,
    limit::{self, Limit},
    render::Reply,
};

/// Why a remote gave no usable answer, in the words that every host reports.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Fault {
    /// The props do not fit the contract.
    #[error("wrong props: {0}")]
    WrongProps(String),
    /// Its output is over a limit.
    #[error(transparent)]
    TooLarge(#[from] Limit),
    /// It refused the input, or broke the protocol.
    #[error("{0}")]
    Broken(String),
}

impl Fault {
    pub(super) fn broken(cause: impl ToString) -> Self {
        Self::Broken(cause.to_string())
    }
}

impl Output {
    /// The reply, if this is the answer to a render.
    pub fn into_reply(self) -> Result<Reply, Fault> {
        let reply = match self {
            Self::Rendered(reply) => reply,
            Self::Declined(reply) => Reply {
                is_declined: true,
                ..reply
            },
            other => return Err(other.into_fault("its reply is not a render")),
        };
        // A remote that runs natively has had no [`Driver`](super::Driver) to check its size.
        limit::REPLY.check(reply.html.len())?;
        Ok(reply)
    }

    /// The server function's answer, if this is the answer to a call.
    pub fn into_called(self) -> Result<Called, Fault> {
        match self {
            Self::Called(called) => Ok(called),
            other => Err(other.into_fault("it does not answer calls")),
        }
    }

    /// Fails unless this is the end of a call that streams.
    pub fn into_end(self) -> Result<(), Fault> {
        match self {
            Self::Ended => Ok(()),
            other => Err(other.into_fault("it does not end its call")),
        }
    }

    fn into_fault(self, otherwise: &str) -> Fault {
        match self {
            Self::WrongProps(cause) => Fault::WrongProps(cause),
            Self::Refused(cause) => Fault::Broken(cause),
            _ => Fault::broken(otherwise),
        }
    }
}
