//! All that a guest can reach: it may report a panic, log, and ask for the time, for random bytes
//! and about its visitor. Whatever could differ between two renders passes the [`Witness`].

use std::sync::Arc;

use leptos_inlay_protocol::{
    Name, guest,
    imports::{self, Import},
};
use wasmtime::{
    Caller, Extern, FuncType, InstancePre, Linker, Module, ResourceLimiter, Val, ValType,
    WasmBacktrace,
};

use crate::renderers::{Failure, cache::Witness};

/// The most that is kept of one message.
const MAX_MESSAGE_BYTES: usize = 4096;
/// The longest question. A slice's key is at most two names.
const MAX_QUESTION_BYTES: u32 = 256;
/// The most lines that one render may log.
const MAX_LOG_LINES: usize = 100;

/// The host's state for one instance.
pub(super) struct Guest {
    name: Name,
    memory_mb: u32,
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
            witness,
            failure: None,
            text: String::new(),
            logged: 0,
        }
    }

    fn stop<T>(&mut self, failure: Failure) -> wasmtime::Result<T> {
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
        if desired > (self.memory_mb as usize) << 20 {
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
                        let message = text(&mut caller, arguments).replace(":\n", ": ");
                        return caller.data_mut().stop(Failure::Panicked(message));
                    }
                    Import::NewString => caller.data_mut().text = text(&mut caller, arguments),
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
    let bytes = lent(&mut caller, address, length)?;
    getrandom::fill(bytes).map_err(|error| wasmtime::format_err!("{error}"))
}

fn ask(
    mut caller: Caller<'_, Guest>,
    question: u32,
    length: u32,
    address: u32,
    room: u32,
) -> wasmtime::Result<u32> {
    let question = lent(&mut caller, question, length.min(MAX_QUESTION_BYTES))?;
    let question = serde_json::from_slice(question)?;
    let answer = caller.data().witness.answer(question);
    if let Some(place) = lent(&mut caller, address, room)?.get_mut(..answer.len()) {
        place.copy_from_slice(&answer);
    }
    Ok(answer.len().try_into()?)
}

/// A part of the guest's memory.
fn lent<'a>(
    caller: &'a mut Caller<'_, Guest>,
    address: u32,
    length: u32,
) -> wasmtime::Result<&'a mut [u8]> {
    let memory = caller.get_export("memory").and_then(Extern::into_memory);
    let rest = memory.and_then(|it| it.data_mut(caller).get_mut(address as usize..));
    let bytes = rest.and_then(|it| it.get_mut(..length as usize));
    bytes.ok_or_else(|| wasmtime::format_err!("it gave an address outside its memory"))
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
fn text(caller: &mut Caller<'_, Guest>, arguments: &[Val]) -> String {
    let (Some(Extern::Memory(memory)), [Val::I32(address), Val::I32(length)]) =
        (caller.get_export("memory"), arguments)
    else {
        return String::new();
    };
    let rest = memory
        .data(&caller)
        .get(address.cast_unsigned() as usize..)
        .unwrap_or_default();
    let length = (length.cast_unsigned() as usize)
        .min(MAX_MESSAGE_BYTES)
        .min(rest.len());
    String::from_utf8_lossy(&rest[..length]).into_owned()
}
