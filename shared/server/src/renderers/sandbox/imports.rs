//! All that a guest can reach: it may report a panic, log, and ask for the time, for random bytes
//! and about its visitor. Whatever could differ between two renders passes the [`Witness`].

use std::sync::Arc;

use leptos_inlay_protocol::{
    Name, guest,
    host::{Fault, memory},
    imports::{self, Import},
};
use wasmtime::{
    Caller, Extern, FuncType, InstancePre, Linker, Module, ResourceLimiter, Val, ValType,
    WasmBacktrace,
};

use crate::renderers::{Failure, cache::Witness};

/// The most lines that one render may log.
const MAX_LOG_LINES: usize = 100;

/// The host's state for one instance.
pub(super) struct Guest {
    name: Name,
    memory_mb: u32,
    /// The bytes that a call may use beyond that, for its body.
    pub(super) more_memory: usize,
    witness: Arc<Witness>,
    /// Why the instance is about to trap. The trap itself says little.
    pub(super) failure: Option<Failure>,
    /// The text that the guest last made a JavaScript string of, in order to log it.
    text: String,
    logged: usize,
}

impl Guest {
    pub(super) fn new(name: Name, memory_mb: u32, witness: Arc<Witness>) -> Self {
        Self {
            name,
            memory_mb,
            more_memory: 0,
            witness,
            failure: None,
            text: String::new(),
            logged: 0,
        }
    }

    pub(super) fn stop<T>(&mut self, failure: Failure) -> wasmtime::Result<T> {
        let error = wasmtime::format_err!("{failure}");
        self.failure.get_or_insert(failure);
        Err(error)
    }

    fn log(&mut self, method: &str) {
        self.logged += 1;
        // As a field, its line breaks are escaped, so that a guest cannot forge a line of the log.
        let (remote, text) = (&*self.name, &*self.text);
        match method {
            "debug" if !logs_debug_lines() => self.logged -= 1,
            _ if self.logged > MAX_LOG_LINES => {}
            "error" => tracing::error!(remote, text),
            "warn" => tracing::warn!(remote, text),
            "debug" => tracing::debug!(remote, text),
            _ => tracing::info!(remote, text),
        }
    }
}

pub(crate) fn logs_debug_lines() -> bool {
    tracing::enabled!(tracing::Level::DEBUG)
}

impl ResourceLimiter for Guest {
    fn memory_growing(
        &mut self,
        _: usize,
        desired: usize,
        _: Option<usize>,
    ) -> wasmtime::Result<bool> {
        if desired > ((self.memory_mb as usize) << 20) + self.more_memory {
            self.stop(Failure::OutOfMemory(self.memory_mb))
        } else {
            Ok(true)
        }
    }

    fn table_growing(&mut self, _: usize, _: usize, _: Option<usize>) -> wasmtime::Result<bool> {
        // The pool bounds tables.
        Ok(true)
    }
}

/// Gives each import the meaning that [`Import`] says.
pub(super) fn link(module: &Module) -> wasmtime::Result<InstancePre<Guest>> {
    let mut linker = Linker::new(module.engine());
    linker.allow_shadowing(true);
    for import in module.imports() {
        let Some(signature) = import.ty().func().cloned() else {
            continue;
        };
        let kind = Import::of(import.module(), import.name(), takes_text(&signature));
        linker.func_new(
            import.module(),
            import.name(),
            signature,
            move |mut caller, arguments, results| {
                match &kind {
                    Import::Panic => {
                        let message = read(&mut caller, arguments, memory::panic_message);
                        return caller.data_mut().stop(Failure::Panicked(message));
                    }
                    Import::NewString => {
                        caller.data_mut().text = read(&mut caller, arguments, memory::text)
                    }
                    Import::Console(method) => caller.data_mut().log(method),
                    Import::Bookkeeping => {}
                    Import::Browser(name) => {
                        let failure = Failure::BrowserOnly(name.clone(), culprit(&caller));
                        return caller.data_mut().stop(failure);
                    }
                }
                results.fill(Val::I32(0));
                Ok(())
            },
        )?;
    }
    linker.func_wrap(guest::HOST, guest::NOW, |caller: Caller<'_, Guest>| {
        caller.data().witness.forbid_reuse("it read the clock");
        let since = std::time::UNIX_EPOCH.elapsed().unwrap_or_default();
        since.as_micros() as u64
    })?;
    linker.func_wrap(guest::HOST, guest::RANDOM, random)?;
    linker.func_wrap(guest::HOST, guest::ASK, ask)?;
    linker.instantiate_pre(module)
}

fn random(mut caller: Caller<'_, Guest>, address: u32, length: u32) -> wasmtime::Result<()> {
    caller.data().witness.forbid_reuse("it read random bytes");
    let bytes = memory::slice(parts(&mut caller).0, address, length)?;
    getrandom::fill(bytes).map_err(|error| wasmtime::format_err!("{error}"))
}

fn ask(
    mut caller: Caller<'_, Guest>,
    question: u32,
    length: u32,
    address: u32,
    room: u32,
) -> wasmtime::Result<u32> {
    let (bytes, guest) = parts(&mut caller);
    let answer = |question| guest.witness.answer(question);
    Ok(memory::ask(
        bytes,
        [question, length, address, room],
        answer,
    )?)
}

/// The guest's memory, which is empty if it exports none, and the host's state for it.
fn parts<'a>(caller: &'a mut Caller<'_, Guest>) -> (&'a mut [u8], &'a mut Guest) {
    match caller.get_export("memory").and_then(Extern::into_memory) {
        Some(memory) => memory.data_and_store_mut(caller),
        None => (&mut [], caller.data_mut()),
    }
}

fn takes_text(signature: &FuncType) -> bool {
    let parameters = Vec::from_iter(signature.params());
    matches!(parameters[..], [ValType::I32, ValType::I32])
}

/// The team's function or the dependency's that is running, unless it has been inlined away.
fn culprit(caller: &Caller<'_, Guest>) -> Option<String> {
    let backtrace = WasmBacktrace::capture(caller);
    let mut symbols = backtrace.frames().iter().filter_map(|it| it.func_name());
    symbols.find_map(imports::caller)
}

/// The text at the address and length in `arguments`.
fn read(
    caller: &mut Caller<'_, Guest>,
    arguments: &[Val],
    read: fn(&mut [u8], u32, u32) -> Result<String, Fault>,
) -> String {
    let [Val::I32(address), Val::I32(length)] = *arguments else {
        return String::new();
    };
    // A cast of two numbers has the same signature as that of a string, and points nowhere.
    read(
        parts(caller).0,
        address.cast_unsigned(),
        length.cast_unsigned(),
    )
    .unwrap_or_default()
}
