//! How a host drives a release's server module.
//!
//! The host asks [`ALLOC`] for a buffer, writes an [`Input`] there, and calls [`POLL`].
//! The guest runs until it is done or waits, and returns the place of its [`Output`]. While it
//! waits it holds no thread: the host performs its [`HostCall`]s and polls again with each answer.
//!
//! Each [`Message`] is JSON. A render's props, its HTML and a piece of a call's body follow that as they
//! are, after a NUL, since escaping and scanning them would cost a tenth of a page's time.

use std::mem::take;

use serde::{Deserialize, Serialize, de::DeserializeOwned};

use crate::{Description, call, render};

/// The export `fn(length: u32) -> u32`, which returns the address of the input buffer.
pub const ALLOC: &str = "inlay_alloc";
/// The export `fn() -> u64`: the output's address in the high half, and its length in the low.
pub const POLL: &str = "inlay_poll";
/// The module that the guest imports from.
pub const HOST: &str = "inlay";
/// The import `fn(address: u32, length: u32)`, which takes a panic's message just before the trap.
pub const PANIC: &str = "panic";
/// The import `fn() -> u64`: the microseconds since 1970.
pub const NOW: &str = "now";
/// The import `fn(address: u32, length: u32)`, which fills that memory with random bytes.
pub const RANDOM: &str = "random";
/// The import `fn(question: u32, length: u32, answer: u32, room: u32) -> u32`, which takes a
/// [`Question`] and returns the length of the answer. It writes the answer only if there is room.
/// Both are JSON. A guest calls it only in a render that [withholds](render::Request::withholds).
pub const ASK: &str = "ask";
/// The export that marks a module which can use [`ASK`].
pub const ASKS: &str = "inlay_asks";

/// The start of the names of the shims: exports that serve JavaScript's clock and random numbers. The build
/// routes each [binding](crate::imports::binding) to the export of that name, and removes these.
///
/// Each is `fn(count: u32, arguments: [f64; SHIM_ARGUMENTS]) -> f64`, with the arguments spread.
/// It returns NaN for a call that it does not serve.
pub const SHIM: &str = "inlay_js_";
/// How many arguments a [`SHIM`] has room for.
pub const SHIM_ARGUMENTS: usize = 6;
/// What a panic's message ends with if the render had asked for a setting that has no value.
pub const AFTER_MISSING_SETTING: &str = " (after it asked for a setting that has no value)";

/// An [`Input`] or an [`Output`], as it lies in the guest's memory.
pub trait Message: Serialize + DeserializeOwned {
    /// The part that travels outside the JSON.
    fn bulk(&mut self) -> Option<Bulk<'_>>;

    /// Writes it.
    fn encode(mut self) -> Vec<u8> {
        let bulk = match self.bulk() {
            Some(Bulk::Text(text)) => take(text).into_bytes(),
            Some(Bulk::Bytes(bytes)) => take(bytes),
            None => Vec::new(),
        };
        let mut bytes = Vec::with_capacity(512 + bulk.len());
        serde_json::to_writer(&mut bytes, &self).expect("a message has only text keys");
        if !bulk.is_empty() {
            bytes.push(0);
            bytes.extend_from_slice(&bulk);
        }
        bytes
    }

    /// Reads it.
    fn decode(bytes: &[u8]) -> serde_json::Result<Self> {
        let text = |bytes| str::from_utf8(bytes).map_err(serde::de::Error::custom);
        let (json, bulk) = match memchr::memchr(0, bytes) {
            Some(end) => (&bytes[..end], &bytes[end + 1..]),
            None => (bytes, &[][..]),
        };
        let mut message: Self = serde_json::from_str(text(json)?)?;
        match message.bulk() {
            Some(Bulk::Text(field)) => field.push_str(text(bulk)?),
            Some(Bulk::Bytes(field)) => field.extend_from_slice(bulk),
            None => {}
        }
        Ok(message)
    }
}

/// See [`Message::bulk`].
pub enum Bulk<'a> {
    /// Props or HTML.
    Text(&'a mut String),
    /// A piece of a body.
    Bytes(&'a mut Vec<u8>),
}

impl Message for Input {
    fn bulk(&mut self) -> Option<Bulk<'_>> {
        match self {
            Self::Render(request) => Some(Bulk::Text(&mut request.props)),
            Self::Answer(_, Answer::Read(Ok(Some(bytes)))) => Some(Bulk::Bytes(bytes)),
            _ => None,
        }
    }
}

impl Message for Output {
    fn bulk(&mut self) -> Option<Bulk<'_>> {
        match self {
            Self::Rendered(reply) => Some(Bulk::Text(&mut reply.html)),
            Self::Pending(calls) => calls.iter_mut().find_map(|(_, call)| match call {
                HostCall::Write(bytes) => Some(Bulk::Bytes(bytes)),
                _ => None,
            }),
            _ => None,
        }
    }
}

/// What the host says.
#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Input {
    /// Asks for [`Output::Described`].
    Describe,
    /// Asks for [`Output::Rendered`].
    Render(render::Request),
    /// Asks for [`Output::Called`], or if it streams for [`HostCall::Respond`] and [`Output::Ended`].
    Call(call::Call),
    /// Completes the host call with this id.
    Answer(u32, Answer),
}

impl Input {
    /// The context of a render or a call.
    pub fn context(&self) -> Option<&render::Context> {
        match self {
            Self::Render(request) => Some(&request.context),
            Self::Call(call) => Some(&call.context),
            Self::Describe | Self::Answer(..) => None,
        }
    }
}

/// What the guest says.
#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[allow(
    clippy::large_enum_variant,
    reason = "the large one is the usual one, and there is one at a time"
)]
pub enum Output {
    /// It waits for answers. These calls, with their ids, are new since the last poll.
    Pending(Vec<(u32, HostCall)>),
    /// What the remote offers and consumes.
    Described(Box<Description>),
    /// The remote's HTML.
    Rendered(render::Reply),
    /// A server function's answer.
    Called(call::Called),
    /// The response that it has streamed is complete.
    Ended,
    /// A service's middleware has refused or redirected the page. The reply has only a head and headers.
    Declined(render::Reply),
    /// Why the props do not fit the contract.
    WrongProps(String),
    /// Why it cannot do what was asked.
    Refused(String),
}

/// What a render may ask about its visitor. The answer is `null` if there is none.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Question {
    /// The [`User`](crate::User).
    User,
    /// The [`SliceValue`](render::SliceValue) with this key.
    Slice(String),
}

/// What a guest may ask of its host.
#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum HostCall {
    /// Answer after this many milliseconds.
    Sleep(u64),
    /// Send this request to the upstream of this name.
    Fetch(String, call::Request),
    /// Answer with the next piece of the caller's body.
    Read,
    /// Send the head of the response.
    Respond(call::Called),
    /// Send this piece of the response's body, and answer when there is room for the next.
    Write(Vec<u8>),
}

/// The result of a [`HostCall`].
#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Answer {
    /// The time has passed.
    Slept,
    /// The upstream's response, or why there is none.
    Fetched(Result<call::Response, String>),
    /// The piece, `None` at the end, or why the body breaks off.
    Read(Result<Option<Vec<u8>>, String>),
    /// The head or the piece is on its way.
    Sent,
}
