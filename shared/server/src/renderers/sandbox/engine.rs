//! How wasmtime is set up, so that a fresh instance costs microseconds.

use std::thread;

use wasmtime::{
    Config, Enabled, Engine, InstanceAllocationStrategy, PoolingAllocationConfig,
    WasmBacktraceDetails,
};

use super::turns::TIME_SLICE;
use crate::error::Cause;

/// How much of an instance is wiped in place when it ends. The rest goes back to the system, which
/// costs the next instance a page fault for each page.
const WIPED_BYTES: usize = 1 << 20;
/// How many idle instances keep their memory for their module. Each new release would take another.
const WARM_INSTANCES: u32 = 24;

pub(super) fn start(instances: u32) -> Result<Engine, Cause> {
    let mut pool = PoolingAllocationConfig::new();
    pool.total_core_instances(instances)
        .total_memories(instances)
        .total_tables(instances)
        .total_stacks(instances)
        .max_unused_warm_slots(WARM_INSTANCES)
        .table_elements(100_000)
        .table_keep_resident(WIPED_BYTES);
    // Only where the kernel can tell which pages were written, from Linux 6.7, is wiping the cheaper.
    if PoolingAllocationConfig::is_pagemap_scan_available() {
        pool.pagemap_scan(Enabled::Yes)
            .linear_memory_keep_resident(WIPED_BYTES);
    }
    let mut config = Config::new();
    config
        .allocation_strategy(InstanceAllocationStrategy::Pooling(pool))
        .epoch_interruption(true)
        .generate_address_map(false)
        .memory_init_cow(can_map_images())
        .wasm_backtrace_details(WasmBacktraceDetails::Disable);
    let engine = Engine::new(&config).map_err(|error| Cause::Sandbox(format!("{error:#}")))?;

    let weak = engine.weak();
    let tick = move || {
        while weak.upgrade().inspect(Engine::increment_epoch).is_some() {
            thread::sleep(TIME_SLICE);
        }
    };
    let clock = thread::Builder::new().name("inlay-clock".to_owned());
    let started = clock.spawn(tick);
    started.map_err(|error| Cause::Threads(error.to_string()))?;
    Ok(engine)
}

/// An instance's memory is mapped from an image, which is a file to the kernel.
fn can_map_images() -> bool {
    #[cfg(unix)]
    {
        use rustix::process::{Resource, getrlimit};

        const MAX_IMAGE_BYTES: u64 = 16 << 20;
        let limit = getrlimit(Resource::Fsize).current;
        if limit.is_some_and(|bytes| bytes < MAX_IMAGE_BYTES) {
            tracing::warn!(
                "each render copies its memory, which is slower: raise `ulimit -f` to 16 MiB"
            );
            return false;
        }
    }
    true
}

/// glibc keeps what the compiler has freed, which is more than the rest of a shell uses.
pub(super) fn release_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    #[allow(unsafe_code, reason = "this is glibc's own function")]
    {
        unsafe extern "C" {
            safe fn malloc_trim(keep: usize) -> std::ffi::c_int;
        }
        malloc_trim(0);
    }
}
