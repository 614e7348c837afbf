//! Finds a server function that takes a WebSocket, in a module for the sandbox.
//!
//! server_fn does not register a function's protocol. But without Tokio it has this error in place
//! of the upgrade, and the linker keeps that only for such a function. "a WebSocket in the sandbox",
//! in `end2end/tests/releases/refusals.spec.ts`, fails if the text changes.

use memchr::memmem;

pub(crate) fn are_in(server_module: &[u8]) -> bool {
    memmem::find(
        server_module,
        b"Websocket connections not supported for Axum",
    )
    .is_some()
}
