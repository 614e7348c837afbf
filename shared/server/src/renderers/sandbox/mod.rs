//! Runs server modules: each render in a fresh instance, with a deadline and a memory limit.

mod compiled;
mod compiler;
mod engine;
mod host_calls;
mod imports;
mod module;
mod turns;

use std::{
    path::PathBuf,
    sync::{Arc, Mutex, MutexGuard, PoisonError, Weak},
    time::Duration,
};

use futures::{StreamExt, channel::mpsc, stream::FuturesUnordered};
use leptos_inlay_protocol::{
    Name,
    call::{Call, Called},
    guest::{self, HostCall, Input, Message, Output},
    host::{Driver, Facts, Fault, Step, memory},
    render::Reply,
};
use tokio::sync::Semaphore;
use wasmtime::{InstancePre, Store, Trap, UpdateDeadline};

pub(crate) use self::module::{Fetch, Module};
use self::{
    compiler::{Code, Compiler},
    host_calls::{Bodies, HostCalls, Upstreams},
    imports::Guest,
    turns::Turn,
};
pub(super) use self::{host_calls::Written, imports::logs_debug_lines};
use super::{
    Failure, Run,
    cache::{Witness, Writes},
    calls::Upload,
};
use crate::{error::Error, settings::Limits};

/// A function holds its body several times over while it decodes it, so each byte that a call has
/// read allows it this many more than a render may use.
const MEMORY_PER_BODY_BYTE: usize = 5;

pub(crate) struct Sandbox {
    compiler: Arc<Compiler>,
    limits: Limits,
    /// One for each of the pool's instances that are for renders.
    renders: Semaphore,
    /// The same for calls, which may hold theirs for long.
    calls: Semaphore,
    writes: Writes,
    modules: Mutex<Vec<Weak<Module>>>,
}

impl Sandbox {
    /// Compiled modules are kept in `cache`.
    pub(crate) fn new(limits: &Limits, cache: Option<PathBuf>) -> Result<Self, Error> {
        Ok(Self {
            compiler: Compiler::new(limits.renders + limits.sandboxed_calls(), cache)?.into(),
            limits: limits.clone(),
            renders: Semaphore::new(limits.renders as usize),
            calls: Semaphore::new(limits.sandboxed_calls() as usize),
            writes: Writes::new(),
            modules: Mutex::default(),
        })
    }

    /// A module that has been neither fetched nor compiled yet.
    pub(crate) fn module(&self, name: Name, fetch: Fetch) -> Arc<Module> {
        let module = Arc::new(Module::new(
            name,
            fetch,
            self.compiler.clone(),
            &self.limits,
        ));
        self.modules().push(Arc::downgrade(&module));
        module
    }

    pub(super) fn unload_idle(&self) {
        let mut modules = self.modules();
        modules.retain(|it| it.upgrade().inspect(|it| it.unload_if_idle()).is_some());
        engine::release_memory();
    }

    fn modules(&self) -> MutexGuard<'_, Vec<Weak<Module>>> {
        self.modules.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Renders in a fresh instance. The run's witness is told of all that reaches it beside `input`.
    pub(super) async fn render(
        &self,
        module: &Arc<Module>,
        input: Input,
        upstreams: Upstreams<'_>,
        run: &Run<'_>,
    ) -> Result<Output, Failure> {
        let (code, deadline) = (module.code().await?, self.limits.deadline());
        let time_left = deadline.saturating_sub(run.waited);
        let mut host = HostCalls::new(upstreams, &run.witness, &self.writes, None);
        host.skips_at_fetch = run.may_skip;
        let run = async {
            let _permits = (module.permits.acquire().await, self.renders.acquire().await);
            self.run(module, &code, input, &host, &module.cores_for_renders)
                .await
        };
        tokio::time::timeout(time_left, run)
            .await
            .unwrap_or(Err(Failure::TooSlow(deadline)))
    }

    /// Runs a call in a fresh instance, which writes its response to `sink` or else returns it. It may
    /// compute for `deadline` at a stretch.
    pub(super) async fn call(
        &self,
        module: &Arc<Module>,
        call: Call,
        upload: Upload,
        sink: mpsc::Sender<Written>,
        upstreams: Upstreams<'_>,
        deadline: Duration,
    ) -> Result<Option<Called>, Failure> {
        let (code, streams) = (module.code().await?, call.streams);
        let witness = Arc::new(Witness::new(Facts::default(), None));
        let bodies = Bodies {
            upload: upload.into(),
            sink,
            deadline,
        };
        let host = HostCalls::new(upstreams, &witness, &self.writes, Some(bodies));
        let _permit = self.calls.acquire().await;
        let output = self
            .run(
                module,
                &code,
                Input::Call(call),
                &host,
                &module.cores_for_calls,
            )
            .await?;
        Ok(match streams {
            true => output.into_end().map(|()| None)?,
            false => Some(output.into_called()?),
        })
    }

    /// Gives `input` to a fresh instance, and serves its host calls until it has an answer.
    async fn run(
        &self,
        module: &Module,
        code: &Code,
        input: Input,
        host: &HostCalls<'_>,
        cores: &Arc<Semaphore>,
    ) -> Result<Output, Failure> {
        let guest = Guest::new(
            module.name.clone(),
            self.limits.memory_mb,
            host.witness.clone(),
        );
        let mut store = Store::new(&self.compiler.engine, guest);
        let turn = Turn::new(cores);
        store.limiter(|guest| guest);
        store.set_epoch_deadline(1);
        store.epoch_deadline_callback({
            let turn = turn.clone();
            move |_| Ok(UpdateDeadline::YieldCustom(1, turn.clone().next()))
        });
        let output = drive(&mut store, &code.linked, input, host, &turn).await;
        output.map_err(|error| {
            store
                .data_mut()
                .failure
                .take()
                .unwrap_or_else(|| explain(error))
        })
    }
}

/// Polls the guest, and answers its host calls, until it is done.
async fn drive(
    store: &mut Store<Guest>,
    code: &InstancePre<Guest>,
    mut input: Input,
    host: &HostCalls<'_>,
    turn: &Turn,
) -> wasmtime::Result<Output> {
    let instance = code.instantiate_async(&mut *store).await?;
    let alloc = instance.get_typed_func::<u32, u32>(&mut *store, guest::ALLOC)?;
    let poll = instance.get_typed_func::<(), u64>(&mut *store, guest::POLL)?;
    let Some(linear) = instance.get_memory(&mut *store, "memory") else {
        wasmtime::bail!("it exports no memory");
    };

    let mut driver = Driver::default();
    let mut calls = FuturesUnordered::new();
    loop {
        let bytes = input.encode();
        let address = alloc
            .call_async(&mut *store, bytes.len().try_into()?)
            .await?;
        linear.write(&mut *store, address as usize, &bytes)?;
        let polled = poll.call_async(&mut *store, ());
        let place = match &host.bodies {
            // A render's deadline covers all of it.
            None => polled.await?,
            Some(Bodies { deadline, .. }) => {
                let polled = tokio::time::timeout(*deadline, polled).await;
                polled.or_else(|_| store.data_mut().stop(Failure::CallTooSlow(*deadline)))??
            }
        };
        turn.give_up();
        let new = match driver.step(memory::output(linear.data_mut(&mut *store), place)?)? {
            Step::Done(output) => return Ok(output),
            Step::Wait(new) => new,
        };
        if host.skips_at_fetch
            && new
                .iter()
                .any(|(_, call)| matches!(call, HostCall::Fetch(..)))
        {
            return Ok(Output::Rendered(Reply::skipped()));
        }
        calls.extend(
            new.into_iter()
                .map(|(id, call)| async move { (id, host.perform(call).await) }),
        );
        let answered = calls.next().await;
        let (id, answer) = answered.expect("the driver waits only for an open call");
        input = driver.answer(id, answer);
        store.data_mut().more_memory = MEMORY_PER_BODY_BYTE * driver.body_bytes();
    }
}

fn explain(error: wasmtime::Error) -> Failure {
    match (error.downcast_ref(), error.downcast_ref::<Fault>()) {
        // Rust's own stack is at the bottom of the memory, and overflows out of it.
        (Some(Trap::StackOverflow | Trap::MemoryOutOfBounds), _) => Failure::StackOverflow,
        (Some(Trap::UnreachableCodeReached), _) => {
            Failure::Panicked("aborted, or panicked under a panic hook of its own".to_owned())
        }
        (_, Some(fault)) => fault.clone().into(),
        _ => broken(error),
    }
}

fn broken(error: impl std::fmt::Display) -> Failure {
    Failure::Broken(format!("{error:#}"))
}
