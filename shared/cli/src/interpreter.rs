//! Runs a server module at build time. An interpreter spares teams wasmtime's build.

use std::{fmt, time::Duration};

use anyhow::{Context, Result, ensure};
use leptos_inlay_protocol::{
    guest::{self, Input, Message},
    imports::Import,
};
use wasmi::{
    Caller, Config, Engine, Extern, ExternType, Instance, Linker, Memory, Module, Store,
    StoreLimits, StoreLimitsBuilder, TrapCode, TypedFunc, Val, ValType,
};

/// About one unit an instruction. A description takes a few million.
const FUEL: u64 = 500_000_000;
/// Eight times what a shell allows by default.
const MEMORY_MB: usize = 512;

pub(crate) struct Guest {
    store: Store<Host>,
    instance: Instance,
    memory: Memory,
    alloc: TypedFunc<u32, u32>,
    poll: TypedFunc<(), u64>,
}

struct Host {
    limits: StoreLimits,
    /// The time since 1970. Without it there are no random bytes either, so that builds repeat.
    clock: Option<Duration>,
    /// Seeded, so that two releases can be compared.
    random: fastrand::Rng,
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

impl Guest {
    pub(crate) fn start(wasm: &[u8]) -> Result<Self> {
        let engine = Engine::new(Config::default().consume_fuel(true));
        let module = Module::new(&engine, wasm).context("the server module is not valid")?;
        ensure!(
            module.get_export(guest::POLL).is_some(),
            "the server module has no entry: have the crate's `ssr` feature turn on `leptos_inlay/ssr`"
        );
        let limits = StoreLimitsBuilder::new().memory_size(MEMORY_MB << 20);
        let host = Host {
            limits: limits.trap_on_grow_failure(true).build(),
            clock: None,
            random: fastrand::Rng::with_seed(1),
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

    /// Has it allocate room for an input, and gives the address.
    pub(crate) fn reserve(&mut self, bytes: u32) -> Result<u32, Stop> {
        let address = self.alloc.call(&mut self.store, bytes);
        address.map_err(|error| self.explain(&error))
    }

    /// The bytes of its output.
    pub(crate) fn ask(&mut self, input: Input) -> Result<&[u8], Stop> {
        let outside = || Stop::Other("it gave an address outside its memory".to_owned());
        let input = input.encode();
        let address = self.reserve(input.len() as u32)?;
        let written = self.memory.write(&mut self.store, address as usize, &input);
        written.map_err(|_| outside())?;
        let output = self.poll.call(&mut self.store, ());
        let range = guest::output_range(output.map_err(|error| self.explain(&error))?);
        self.memory().get(range).ok_or_else(outside)
    }

    pub(crate) fn memory(&self) -> &[u8] {
        self.memory.data(&self.store)
    }

    pub(crate) fn exports(&self, name: &str) -> bool {
        self.instance.get_export(&self.store, name).is_some()
    }

    pub(crate) fn global(&self, name: &str) -> Option<i32> {
        let global = self.instance.get_global(&self.store, name)?;
        global.get(&self.store).i32()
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

/// As in a shell, but that what it logs is dropped.
fn linker(module: &Module) -> Result<Linker<Host>> {
    let mut linker = Linker::new(module.engine());
    linker.allow_shadowing(true);
    for import in module.imports() {
        let ExternType::Func(signature) = import.ty() else {
            continue;
        };
        let takes_text = signature.params() == [ValType::I32; 2];
        let kind = Import::of(import.module(), import.name(), takes_text);
        let serve =
            move |mut caller: Caller<Host>, arguments: &[Val], results: &mut [Val]| match &kind {
                Import::Panic => {
                    let [address, length] = [0, 1].map(|at| arguments.get(at).and_then(Val::i32));
                    let message = bytes(&mut caller, address.unwrap_or(0), length.unwrap_or(0));
                    let message = String::from_utf8_lossy(message).replace(":\n", ": ");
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
    linker.func_wrap(guest::HOST, guest::NOW, |mut caller: Caller<Host>| {
        Ok(clock(&mut caller)?.as_micros() as u64)
    })?;
    let random = |mut caller: Caller<Host>, address: i32, length: i32| {
        clock(&mut caller)?;
        let mut random = caller.data_mut().random.fork();
        random.fill(bytes(&mut caller, address, length));
        Ok::<_, wasmi::Error>(())
    };
    linker.func_wrap(guest::HOST, guest::RANDOM, random)?;
    Ok(linker)
}

/// The time, which moves on a little at each reading.
fn clock(caller: &mut Caller<Host>) -> Result<Duration, wasmi::Error> {
    let Some(clock) = &mut caller.data_mut().clock else {
        let cause = "it read the clock or random bytes, which would make each build differ";
        return stop(caller, Stop::Other(cause.to_owned()));
    };
    *clock += Duration::from_micros(10);
    Ok(*clock)
}

fn stop<T>(caller: &mut Caller<Host>, stop: Stop) -> Result<T, wasmi::Error> {
    let error = wasmi::Error::new(stop.to_string());
    caller.data_mut().stop = Some(stop);
    Err(error)
}

/// A part of the guest's memory, or nothing if it has no such part.
fn bytes<'a>(caller: &'a mut Caller<Host>, address: i32, length: i32) -> &'a mut [u8] {
    let memory = caller.get_export("memory").and_then(Extern::into_memory);
    let rest = memory.and_then(|it| {
        it.data_mut(caller)
            .get_mut(address.cast_unsigned() as usize..)
    });
    rest.and_then(|it| it.get_mut(..length.cast_unsigned() as usize))
        .unwrap_or_default()
}
