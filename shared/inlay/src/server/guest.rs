//! A remote in the sandbox: the guest's side of [`leptos_inlay_protocol::guest`].

use std::{
    cell::{Cell, RefCell},
    time::{Duration, SystemTime},
};

use any_spawner::{CustomExecutor, Executor, PinnedFuture, PinnedLocalFuture};
use futures::{
    channel::oneshot,
    executor::{LocalPool, LocalSpawner},
    task::LocalSpawnExt,
};
use leptos::{IntoView, web_sys::console};
use leptos_inlay_protocol::{
    call::{Request, Response},
    guest::{AFTER_MISSING_SETTING, Answer, HostCall, Input, Message, Output, Question},
};
use serde::de::DeserializeOwned;

use super::{answer::answer, logs::forward_logs};
use crate::contract::RemoteProps;

thread_local! {
    static POOL: RefCell<LocalPool> = RefCell::new(start());
    static GUEST: RefCell<Guest> = RefCell::default();
    static LACKS_SETTING: Cell<bool> = const { Cell::new(false) };
}

#[derive(Default)]
struct Guest {
    /// The input while the host writes it, and then the output while the host reads it.
    buffer: Vec<u8>,
    /// The host calls made since the last poll.
    calls: Vec<(u32, HostCall)>,
    /// Who waits for each host call, by its id.
    waiting: Vec<Option<oneshot::Sender<Answer>>>,
    done: Option<Output>,
}

#[allow(unsafe_code, reason = "these are the module's imports")]
mod import {
    #[link(wasm_import_module = "inlay")]
    unsafe extern "C" {
        pub(super) safe fn panic(message: *const u8, length: usize);
        pub(super) safe fn now() -> u64;
        pub(super) fn random(bytes: *mut u8, length: usize);
        pub(super) fn ask(
            question: *const u8,
            length: usize,
            answer: *mut u8,
            room: usize,
        ) -> usize;
    }
}

pub(super) fn now() -> SystemTime {
    SystemTime::UNIX_EPOCH + Duration::from_micros(import::now())
}

#[allow(unsafe_code, reason = "the host writes through a pointer")]
pub(super) fn fill(bytes: &mut [u8]) {
    // SAFETY: the host writes `length` bytes, and the slice has as many.
    unsafe { import::random(bytes.as_mut_ptr(), bytes.len()) };
}

#[allow(unsafe_code, reason = "the host writes through a pointer")]
pub(super) fn ask<T: DeserializeOwned>(question: &Question) -> Option<T> {
    let question = serde_json::to_vec(question).ok()?;
    let mut answer = vec![0; 1024];
    loop {
        let room = answer.len();
        // SAFETY: the host reads the question, and writes `room` bytes at most.
        let length =
            unsafe { import::ask(question.as_ptr(), question.len(), answer.as_mut_ptr(), room) };
        answer.resize(length, 0);
        if length <= room {
            // As text, like the input, so that the module has one copy of the parser.
            return serde_json::from_str(str::from_utf8(&answer).ok()?).ok()?;
        }
    }
}

pub(super) fn log(level: log::Level, text: &str) {
    let method = match level {
        log::Level::Error => console::error_1,
        log::Level::Warn => console::warn_1,
        log::Level::Info => console::log_1,
        log::Level::Debug | log::Level::Trace => console::debug_1,
    };
    method(&text.into());
}

/// A panic from here on may be the operator's to mend, and not the team's.
pub(super) fn note_missing_setting() {
    LACKS_SETTING.set(true);
}

pub(super) fn report_panic(message: &str) {
    let note = LACKS_SETTING.get().then_some(AFTER_MISSING_SETTING);
    let message = [message, note.unwrap_or_default()].concat();
    import::panic(message.as_ptr(), message.len());
}

pub(super) async fn fetch(upstream: String, request: Request) -> Result<Response, String> {
    match host_call(HostCall::Fetch(upstream, request)).await {
        Answer::Fetched(response) => response,
        _ => Err("the host answered another call".to_owned()),
    }
}

pub(super) async fn sleep(duration: Duration) {
    host_call(HostCall::Sleep(
        duration.as_millis().try_into().unwrap_or(u64::MAX),
    ))
    .await;
}

pub(super) async fn host_call(call: HostCall) -> Answer {
    let (sender, answer) = oneshot::channel();
    GUEST.with_borrow_mut(|guest| {
        // A stream makes calls without end, so ids are used again.
        let free = guest.waiting.iter().position(Option::is_none);
        let id = free.unwrap_or_else(|| {
            guest.waiting.push(None);
            guest.waiting.len() - 1
        });
        guest.waiting[id] = Some(sender);
        guest.calls.push((id as u32, call));
    });
    answer
        .await
        .expect("the sender lives as long as the instance")
}

/// Makes room for the host's next input, and returns its address.
pub fn alloc(length: u32) -> u32 {
    GUEST.with_borrow_mut(|guest| {
        guest.buffer = vec![0; length as usize];
        guest.buffer.as_ptr() as u32
    })
}

/// Acts on the input, runs until nothing more can be done, and returns the place of the output.
pub fn poll<P: RemoteProps, V: IntoView + 'static>(component: fn(P) -> V) -> u64 {
    let spawner = POOL.with_borrow(LocalPool::spawner);
    let finish = |output| GUEST.with_borrow_mut(|guest| guest.done = Some(output));
    match GUEST.with_borrow(|guest| Input::decode(&guest.buffer)) {
        Ok(Input::Answer(id, answer)) => {
            let waiting = GUEST.with_borrow_mut(|guest| guest.waiting.get_mut(id as usize)?.take());
            if let Some(sender) = waiting {
                let _ = sender.send(answer);
            }
        }
        Ok(input) => {
            if input.context().is_some_and(|context| context.verbose) {
                log::set_max_level(log::LevelFilter::Debug);
            }
            Spawner(spawner).spawn_local(Box::pin(async move {
                finish(answer(component, input).await);
            }));
        }
        Err(cause) => finish(Output::Refused(format!(
            "the host's input is not understood: {cause}"
        ))),
    }
    POOL.with_borrow_mut(LocalPool::run_until_stalled);

    GUEST.with_borrow_mut(|guest| {
        let output = guest
            .done
            .take()
            .unwrap_or_else(|| Output::Pending(std::mem::take(&mut guest.calls)));
        guest.buffer = output.encode();
        (guest.buffer.as_ptr() as u64) << 32 | guest.buffer.len() as u64
    })
}

#[allow(unsafe_code, reason = "the linker provides the constructors")]
fn start() -> LocalPool {
    unsafe extern "C" {
        fn __wasm_call_ctors();
    }

    // SAFETY: this runs once, before anything reads what the constructors register.
    unsafe { __wasm_call_ctors() };
    std::panic::set_hook(Box::new(|info| report_panic(&info.to_string())));
    forward_logs();
    let pool = LocalPool::new();
    let _ = Executor::init_local_custom_executor(Spawner(pool.spawner()));
    pool
}

struct Spawner(LocalSpawner);

impl CustomExecutor for Spawner {
    fn spawn(&self, task: PinnedFuture<()>) {
        self.spawn_local(task);
    }

    fn spawn_local(&self, task: PinnedLocalFuture<()>) {
        let _ = self.0.spawn_local(task);
    }

    fn poll_local(&self) {}
}
