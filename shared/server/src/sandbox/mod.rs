//! Runs server modules: each render in a fresh instance, with a deadline and a memory limit.

mod imports;

use std::time::Duration;

use futures::{StreamExt, stream::FuturesUnordered};
use leptos_inlay::__private::upstream;
use leptos_inlay_protocol::{
    Name,
    guest::{self, Answer, HostCall, Input, Output},
    render::Upstream,
};
use tokio::sync::Semaphore;
use wasmtime::{
    Config, Engine, InstanceAllocationStrategy, InstancePre, PoolingAllocationConfig, Store, Trap,
    UpdateDeadline, WasmBacktraceDetails,
};

use self::imports::Guest;
use crate::{
    Error, Limits,
    error::{Cause, Failure},
};

/// How long a guest computes before it lets other tasks run, and its deadline be noticed.
const TIME_SLICE: Duration = Duration::from_millis(5);
/// How many host calls one render may have open.
const MAX_OPEN_CALLS: usize = 256;
/// How much all its host calls may hold together, since the host keeps them outside its memory.
const MAX_CALLS_MB: usize = 16;
/// How many fetches are under way at once, which bounds its sockets and the replies held for it.
const CALLS_AT_ONCE: usize = 16;

/// Finds the upstream that the operator has named so, for the remote that is running.
type Upstreams<'a> = &'a (dyn Fn(&str) -> Option<Upstream> + Sync);

#[derive(Clone)]
pub(crate) struct Sandbox {
    engine: Engine,
    limits: Limits,
    /// One for each place in the pool of instances.
    places: std::sync::Arc<Semaphore>,
}

/// A compiled server module.
pub(crate) struct Module {
    name: Name,
    instance: InstancePre<Guest>,
}

impl Sandbox {
    pub(crate) fn new(limits: &Limits) -> Result<Self, Error> {
        let renders = limits.renders.into();
        let mut pool = PoolingAllocationConfig::new();
        pool.total_core_instances(renders)
            .total_memories(renders)
            .total_tables(renders)
            .total_stacks(renders);
        pool.table_elements(100_000);
        let mut config = Config::new();
        config
            .epoch_interruption(true)
            .wasm_backtrace_details(WasmBacktraceDetails::Disable);
        config.allocation_strategy(InstanceAllocationStrategy::Pooling(pool));
        let engine = Engine::new(&config).map_err(|error| Cause::Sandbox(format!("{error:#}")))?;

        let weak = engine.weak();
        std::thread::spawn(move || {
            while weak.upgrade().inspect(Engine::increment_epoch).is_some() {
                std::thread::sleep(TIME_SLICE);
            }
        });
        Ok(Self {
            engine,
            limits: limits.clone(),
            places: Semaphore::new(renders as usize).into(),
        })
    }

    pub(crate) async fn compile(&self, name: Name, wasm: bytes::Bytes) -> Result<Module, Failure> {
        let engine = self.engine.clone();
        let compiled = tokio::task::spawn_blocking(move || {
            imports::link(&wasmtime::Module::new(&engine, &wasm)?)
        });
        let instance = compiled.await.map_err(broken)?.map_err(broken)?;
        Ok(Module { name, instance })
    }

    /// Gives `input` to a fresh instance, and serves its host calls until it has an answer.
    pub(crate) async fn run(
        &self,
        module: &Module,
        input: Input,
        upstreams: Upstreams<'_>,
    ) -> Result<Output, Failure> {
        let deadline = self.limits.deadline();
        let run = async {
            let _place = self.places.acquire().await.map_err(broken)?;
            let mut store = Store::new(
                &self.engine,
                Guest::new(module.name.clone(), self.limits.memory_mb.into()),
            );
            store.limiter(|guest| guest);
            store.set_epoch_deadline(1);
            store.epoch_deadline_callback(|_| {
                Ok(UpdateDeadline::YieldCustom(
                    1,
                    Box::pin(tokio::task::yield_now()),
                ))
            });
            converse(&mut store, module, input, upstreams)
                .await
                .map_err(|error| {
                    store.data_mut().failure.take().unwrap_or_else(|| {
                        match error.downcast_ref() {
                            // Rust's own stack is at the bottom of the memory, and overflows out of it.
                            Some(Trap::StackOverflow | Trap::MemoryOutOfBounds) => {
                                Failure::StackOverflow
                            }
                            _ => broken(error),
                        }
                    })
                })
        };
        tokio::time::timeout(deadline, run)
            .await
            .unwrap_or(Err(Failure::TooSlow(deadline)))
    }
}

async fn converse(
    store: &mut Store<Guest>,
    module: &Module,
    mut input: Input,
    upstreams: Upstreams<'_>,
) -> wasmtime::Result<Output> {
    let instance = module.instance.instantiate_async(&mut *store).await?;
    let alloc = instance.get_typed_func::<u32, u32>(&mut *store, guest::ALLOC)?;
    let poll = instance.get_typed_func::<(), u64>(&mut *store, guest::POLL)?;
    let Some(memory) = instance.get_memory(&mut *store, "memory") else {
        wasmtime::bail!("it exports no memory");
    };

    let fetches = &Semaphore::new(CALLS_AT_ONCE);
    let (mut calls, mut asked) = (FuturesUnordered::new(), 0);
    loop {
        let bytes = serde_json::to_vec(&input)?;
        let address = alloc
            .call_async(&mut *store, bytes.len().try_into()?)
            .await?;
        memory.write(&mut *store, address as usize, &bytes)?;
        let range = guest::output_range(poll.call_async(&mut *store, ()).await?);
        asked += range.len();
        let output = serde_json::from_slice(memory.data(&*store).get(range).unwrap_or_default())?;

        let Output::Pending(new) = output else {
            return Ok(output);
        };
        if calls.len() + new.len() > MAX_OPEN_CALLS {
            wasmtime::bail!("it has more host calls open than the limit of {MAX_OPEN_CALLS}");
        }
        if asked > MAX_CALLS_MB << 20 {
            wasmtime::bail!("its requests to upstreams pass the limit of {MAX_CALLS_MB} MB");
        }
        calls.extend(new.into_iter().map(|(id, call)| async move {
            Input::Answer(id, perform(call, upstreams, fetches).await)
        }));
        let Some(answer) = calls.next().await else {
            wasmtime::bail!(
                "it waits for something that will never happen: look for a resource that never loads"
            );
        };
        input = answer;
    }
}

async fn perform(call: HostCall, upstreams: Upstreams<'_>, fetches: &Semaphore) -> Answer {
    match call {
        HostCall::Fetch(name, request) => {
            let _turn = fetches.acquire().await;
            Answer::Fetched(upstream::send(&name, upstreams(&name), request).await)
        }
        HostCall::Sleep(milliseconds) => {
            tokio::time::sleep(Duration::from_millis(milliseconds)).await;
            Answer::Slept
        }
    }
}

fn broken(error: impl std::fmt::Display) -> Failure {
    Failure::Broken(format!("{error:#}"))
}
