//! Runs a server module at build time. An interpreter spares teams wasmtime's build.

use anyhow::{Context, Result, anyhow, ensure};
use leptos_inlay_protocol::guest::{self, Input, Message};
use wasmi::{
    Caller, Config, Engine, Extern, ExternType, Linker, Memory, Module, Store, TrapCode, TypedFunc,
};

/// About one unit an instruction. A description takes a few million.
const FUEL: u64 = 500_000_000;

pub(crate) struct Guest {
    store: Store<()>,
    memory: Memory,
    alloc: TypedFunc<u32, u32>,
    poll: TypedFunc<(), u64>,
}

impl Guest {
    pub(crate) fn start(wasm: &[u8]) -> Result<Self> {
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
        Ok(Self {
            memory: instance
                .get_memory(&store, "memory")
                .context("the module exports no memory")?,
            alloc: instance.get_typed_func(&store, guest::ALLOC)?,
            poll: instance.get_typed_func(&store, guest::POLL)?,
            store,
        })
    }

    /// Has it allocate room for an input, and gives the address.
    pub(crate) fn reserve(&mut self, bytes: u32) -> Result<u32> {
        self.alloc.call(&mut self.store, bytes).map_err(explain)
    }

    /// The JSON of its output.
    pub(crate) fn ask(&mut self, input: Input) -> Result<&[u8]> {
        let input = input.encode();
        let address = self.reserve(input.len().try_into()?)?;
        self.memory
            .write(&mut self.store, address as usize, &input)?;
        let range = guest::output_range(self.poll.call(&mut self.store, ()).map_err(explain)?);
        self.memory()
            .get(range)
            .context("its answer lies outside its memory")
    }

    pub(crate) fn memory(&self) -> &[u8] {
        self.memory.data(&self.store)
    }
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
