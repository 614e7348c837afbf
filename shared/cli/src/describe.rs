//! Asks a server module what it offers and consumes. An interpreter spares teams wasmtime's build.

use anyhow::{Context, Result, anyhow, bail, ensure};
use leptos_inlay_protocol::{
    Description, PROTOCOL, SliceSpec,
    guest::{self, Input, Output},
};
use memchr::memmem;
use serde::de::DeserializeOwned;
use serde_json::Value;
use wasmi::{Caller, Config, Engine, Extern, ExternType, Linker, Module, Store, TrapCode};

/// About one unit an instruction. A description takes a few million.
const FUEL: u64 = 500_000_000;
const UNREADABLE: &str = "cannot read the remote's description";

pub(crate) fn describe(server: &[u8], browser: &[u8]) -> Result<Description> {
    match parse(&ask(server, &serde_json::to_vec(&Input::Describe)?)?)? {
        Output::Described(description) => narrow(*description, browser),
        Output::Refused(reason) => bail!("the remote refused to describe itself: {reason}"),
        _ => bail!("{UNREADABLE}: it sent something else"),
    }
}

/// Keeps only the slices that the remote's `browser` bundle uses.
pub(crate) fn narrow(mut description: Description, browser: &[u8]) -> Result<Description> {
    description.slices = used_slices(description.slices, browser)?;
    Ok(description)
}

fn ask(wasm: &[u8], input: &[u8]) -> Result<Vec<u8>> {
    let engine = Engine::new(Config::default().consume_fuel(true));
    let module = Module::new(&engine, wasm).context("the server module is not valid")?;
    ensure!(
        module.get_export(guest::POLL).is_some(),
        "the server module has no entry: have the crate's `ssr` feature turn on `leptos_inlay/ssr`"
    );
    let mut store = Store::new(&engine, ());
    store.set_fuel(FUEL)?;
    let instance = linker(&module)?
        .instantiate_and_start(&mut store, &module)
        .map_err(explain)?;
    let memory = instance
        .get_memory(&store, "memory")
        .context("the module exports no memory")?;
    let alloc = instance.get_typed_func::<u32, u32>(&store, guest::ALLOC)?;
    let poll = instance.get_typed_func::<(), u64>(&store, guest::POLL)?;

    let address = alloc
        .call(&mut store, input.len().try_into()?)
        .map_err(explain)?;
    memory.write(&mut store, address as usize, input)?;
    let range = guest::output_range(poll.call(&mut store, ()).map_err(explain)?);
    Ok(memory
        .data(&store)
        .get(range)
        .context("its answer lies outside its memory")?
        .to_vec())
}

/// Every import ends the call: a panic with its message, and any other with its name.
fn linker(module: &Module) -> Result<Linker<()>> {
    let mut linker = Linker::new(module.engine());
    linker.allow_shadowing(true);
    for import in module.imports() {
        if let ExternType::Func(signature) = import.ty() {
            let message = format!("it called `{}`, which needs a browser", import.name());
            let trap = move |_: Caller<()>, _: &_, _: &mut _| Err(wasmi::Error::new(&*message));
            linker.func_new(import.module(), import.name(), signature.clone(), trap)?;
        }
    }
    linker.func_wrap(guest::HOST, guest::PANIC, panicked)?;
    Ok(linker)
}

fn panicked(caller: Caller<()>, address: u32, length: u32) -> Result<(), wasmi::Error> {
    let memory = caller.get_export("memory").and_then(Extern::into_memory);
    let bytes = memory.and_then(|memory| {
        memory
            .data(&caller)
            .get(address as usize..)?
            .get(..length as usize)
    });
    let message = String::from_utf8_lossy(bytes.unwrap_or_default());
    Err(wasmi::Error::new(format!("it panicked: {message}")))
}

fn explain(error: wasmi::Error) -> anyhow::Error {
    let cause = match error.as_trap_code() {
        Some(TrapCode::OutOfFuel) => format!("it was not done after {FUEL} instructions"),
        _ => error.to_string(),
    };
    anyhow!(
        "the server module could not describe itself: {cause}\n\
         Look at the `Default` and `Serialize` code of its props and slices."
    )
}

pub(crate) fn parse<T: DeserializeOwned>(answer: &[u8]) -> Result<T> {
    // The number is read first: under another protocol the rest may have another shape.
    let loose: Value = serde_json::from_slice(answer).context(UNREADABLE)?;
    if let Some(theirs) = loose["described"]["protocol"].as_u64() {
        let older = if theirs < PROTOCOL.into() {
            "its leptos_inlay"
        } else {
            "cargo-inlay"
        };
        ensure!(
            theirs == u64::from(PROTOCOL),
            "the remote speaks protocol {theirs}, and this command {PROTOCOL}: upgrade {older}"
        );
    }
    serde_json::from_slice(answer).context(UNREADABLE)
}

/// The server module knows every slice of every crate that it links. The browser's bundle keeps
/// only those that the remote's code can reach.
fn used_slices(mut slices: Vec<SliceSpec>, browser: &[u8]) -> Result<Vec<SliceSpec>> {
    slices.retain(|slice| memmem::find(browser, slice.declaration.mark().as_bytes()).is_some());
    slices.sort_by(|a, b| a.declaration.slice.cmp(&b.declaration.slice));
    slices.dedup_by(|a, b| serde_json::to_string(a).ok() == serde_json::to_string(b).ok());
    for pair in slices.windows(2) {
        let name = &pair[0].declaration.slice;
        ensure!(
            *name != pair[1].declaration.slice,
            "two different types declare the slice `{name}`: rename one, \
             or depend on only one version of the crate that has it"
        );
    }
    Ok(slices)
}

#[cfg(test)]
mod tests {
    use leptos_inlay_protocol::SliceSpec;

    use super::{parse, used_slices};

    fn slice(name: &str, version: u32) -> SliceSpec {
        let declaration = format!(r#"{{"slice":"{name}","version":{version},"private":false}}"#);
        let json = format!(
            r#"{{"declaration":{declaration},"schema":{{"written":true,"read":true}},"default":{{}}}}"#
        );
        serde_json::from_str(&json).unwrap()
    }

    #[test]
    fn only_slices_that_the_bundle_marks_are_kept() {
        let marks = [slice("prefs", 1), slice("prefs", 2), slice("basket", 1)]
            .map(|slice| slice.declaration.mark())
            .join("..");
        let browser = marks.as_bytes();
        let all = vec![
            slice("prefs", 1),
            slice("bask", 1),
            slice("basket", 1),
            slice("prefs", 1),
        ];
        let used = used_slices(all, browser).unwrap();
        let names: Vec<_> = used.iter().map(|slice| &*slice.declaration.slice).collect();
        assert_eq!(names, ["basket", "prefs"]);

        let error = used_slices(vec![slice("prefs", 1), slice("prefs", 2)], browser).unwrap_err();
        assert!(
            error
                .to_string()
                .contains("two different types declare the slice `prefs`")
        );
    }

    #[test]
    fn another_protocol_is_refused_by_number() {
        let error =
            parse::<super::Output>(br#"{"described":{"protocol":99,"new":"shape"}}"#).unwrap_err();
        assert!(error.to_string().contains("protocol 99"), "{error}");
        assert!(
            error.to_string().ends_with("upgrade cargo-inlay"),
            "{error}"
        );
    }
}
