//! Runs a server module at build time. An interpreter spares teams wasmtime's build.

use std::{fmt, time::Duration};

use anyhow::{Context, Result, ensure};
use leptos_inlay_protocol::{
    guest::{self, Input, Message},
    host::{DEFAULT_MEMORY_MB, Facts, Fault, memory},
    imports::Import,
};
use wasmi::{
    Caller, Config, Engine, Extern, ExternType, Instance, Linker, Memory, Module, Store,
    StoreLimits, StoreLimitsBuilder, TrapCode, TypedFunc, Val, ValType,
};

/// About one unit an instruction. A description takes a few million.
const FUEL: u64 = 500_000_000;
/// An operator may raise a shell's limit, so this is well above its default.
const MEMORY_MB: usize = 8 * DEFAULT_MEMORY_MB as usize;

pub(crate) struct Guest {
    store: Store<State>,
    instance: Instance,
    memory: Memory,
    alloc: TypedFunc<u32, u32>,
    poll: TypedFunc<(), u64>,
}

/// The host's state for one instance.
struct State {
    limits: StoreLimits,
    /// The time since 1970. Without it there are no random bytes either, so that builds repeat.
    clock: Option<Duration>,
    /// Seeded, so that two releases can be compared.
    random: fastrand::Rng,
    facts: Facts,
    /// Why the instance is about to trap.
    stop: Option<Stop>,
}

/// Why a guest has no answer.
#[derive(Debug)]
pub(crate) enum Stop {
    Panicked(String),
    /// It used this, which only a browser has.
    BrowserOnly(String),
    Other(String),
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Panicked(message) => write!(f, "it {message}"),
            Self::BrowserOnly(what) => write!(f, "it used `{what}`, which only a browser has"),
            Self::Other(cause) => cause.fmt(f),
        }
    }
}

impl std::error::Error for Stop {}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Self {
        Self::Other(fault.to_string())
    }
}

impl Guest {
    pub(crate) fn start(wasm: &[u8]) -> Result<Self> {
        let engine = Engine::new(Config::default().consume_fuel(true));
        let module = Module::new(&engine, wasm).context("the server module is not valid")?;
        ensure!(
            module.get_export(guest::POLL).is_some(),
            "the server module has no entry: put `#[remote]` on the component that hosts should mount, \
             and have the crate's `ssr` feature turn on `leptos_inlay/ssr`"
        );
        let limits = StoreLimitsBuilder::new().memory_size(MEMORY_MB << 20);
        let host = State {
            limits: limits.trap_on_grow_failure(true).build(),
            clock: None,
            random: fastrand::Rng::with_seed(1),
            facts: Facts::default(),
            stop: None,
        };
        let mut store = Store::new(&engine, host);
        store.limiter(|host| &mut host.limits);
        store.set_fuel(FUEL)?;
        let instance = linker(&module)?.instantiate_and_start(&mut store, &module)?;
        Ok(Self {
            memory: instance
                .get_memory(&store, "memory")
                .context("the module exports no memory")?,
            alloc: instance.get_typed_func(&store, guest::ALLOC)?,
            poll: instance.get_typed_func(&store, guest::POLL)?,
            instance,
            store,
        })
    }

    /// From now on it may read the clock, which stands at this time since 1970, and random bytes.
    pub(crate) fn set_clock(&mut self, time: Duration) {
        self.store.data_mut().clock = Some(time);
    }

    /// Sets the answers to its questions about the visitor.
    pub(crate) fn set_facts(&mut self, facts: Facts) {
        self.store.data_mut().facts = facts;
    }

    /// Has it allocate room for an input, and gives the address.
    pub(crate) fn reserve(&mut self, bytes: u32) -> Result<u32, Stop> {
        let address = self.alloc.call(&mut self.store, bytes);
        address.map_err(|error| self.explain(&error))
    }

    /// The bytes of its output.
    pub(crate) fn ask(&mut self, input: Input) -> Result<&[u8], Stop> {
        let input = input.encode();
        let length = input.len() as u32;
        let address = self.reserve(length)?;
        memory::slice(self.memory.data_mut(&mut self.store), address, length)?
            .copy_from_slice(&input);
        let place = self.poll.call(&mut self.store, ());
        let place = place.map_err(|error| self.explain(&error))?;
        Ok(memory::output(
            self.memory.data_mut(&mut self.store),
            place,
        )?)
    }

    pub(crate) fn memory(&self) -> &[u8] {
        self.memory.data(&self.store)
    }

    pub(crate) fn exports(&self, name: &str) -> bool {
        self.instance.get_export(&self.store, name).is_some()
    }

    fn explain(&mut self, error: &wasmi::Error) -> Stop {
        let cause = match error.as_trap_code() {
            Some(TrapCode::OutOfFuel) => format!("it was not done after {FUEL} instructions"),
            Some(TrapCode::GrowthOperationLimited) => format!("it took over {MEMORY_MB} MB"),
            Some(TrapCode::StackOverflow | TrapCode::MemoryOutOfBounds) => {
                "it overflowed its stack".to_owned()
            }
            _ => error.to_string(),
        };
        let stop = self.store.data_mut().stop.take();
        stop.unwrap_or(Stop::Other(cause))
    }
}

/// Links the same imports as the shell, but discards log lines.
fn linker(module: &Module) -> Result<Linker<State>> {
    let mut linker = Linker::new(module.engine());
    linker.allow_shadowing(true);
    for import in module.imports() {
        let ExternType::Func(signature) = import.ty() else {
            continue;
        };
        let takes_text = signature.params() == [ValType::I32; 2];
        let kind = Import::of(import.module(), import.name(), takes_text);
        let serve =
            move |mut caller: Caller<State>, arguments: &[Val], results: &mut [Val]| match &kind {
                Import::Panic => {
                    let argument = |at| arguments.get(at).and_then(Val::i32).unwrap_or(0);
                    let [address, length] = [0, 1].map(|at: usize| argument(at).cast_unsigned());
                    let message = memory::panic_message(parts(&mut caller).0, address, length);
                    let message = message.map_err(trap)?;
                    stop(&mut caller, Stop::Panicked(message))
                }
                Import::Browser(what) => stop(&mut caller, Stop::BrowserOnly(what.clone())),
                Import::NewString | Import::Console(_) | Import::Bookkeeping => {
                    results.fill(Val::I32(0));
                    Ok(())
                }
            };
        linker.func_new(import.module(), import.name(), signature.clone(), serve)?;
    }
    linker.func_wrap(guest::HOST, guest::NOW, |mut caller: Caller<State>| {
        Ok(clock(&mut caller)?.as_micros() as u64)
    })?;
    linker.func_wrap(guest::HOST, guest::RANDOM, random)?;
    linker.func_wrap(guest::HOST, guest::ASK, ask)?;
    Ok(linker)
}

fn random(mut caller: Caller<State>, address: u32, length: u32) -> Result<(), wasmi::Error> {
    clock(&mut caller)?;
    let (bytes, state) = parts(&mut caller);
    let place = memory::slice(bytes, address, length).map_err(trap)?;
    state.random.fork().fill(place);
    Ok(())
}

fn ask(
    mut caller: Caller<State>,
    question: u32,
    length: u32,
    address: u32,
    room: u32,
) -> Result<u32, wasmi::Error> {
    let (bytes, state) = parts(&mut caller);
    let answer = |question| state.facts.answer(&question);
    memory::ask(bytes, [question, length, address, room], answer).map_err(trap)
}

/// The time, which moves on a little at each reading.
fn clock(caller: &mut Caller<State>) -> Result<Duration, wasmi::Error> {
    let Some(clock) = &mut caller.data_mut().clock else {
        let cause = "it read the clock or random bytes, which would make each build differ";
        return stop(caller, Stop::Other(cause.to_owned()));
    };
    *clock += Duration::from_micros(10);
    Ok(*clock)
}

fn stop<T>(caller: &mut Caller<State>, stop: Stop) -> Result<T, wasmi::Error> {
    let error = wasmi::Error::new(stop.to_string());
    caller.data_mut().stop = Some(stop);
    Err(error)
}

fn trap(fault: Fault) -> wasmi::Error {
    wasmi::Error::new(fault.to_string())
}

/// The guest's memory, which is empty if it exports none, and the host's state for it.
fn parts<'a>(caller: &'a mut Caller<State>) -> (&'a mut [u8], &'a mut State) {
    match caller.get_export("memory").and_then(Extern::into_memory) {
        Some(memory) => memory.data_and_store_mut(caller),
        None => (&mut [], caller.data_mut()),
    }
}
