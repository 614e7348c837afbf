//! What every job needs: files, the terminal, Cargo, the toolchain and wasm.

pub(crate) mod api;
pub(crate) mod cargo_leptos;
pub(crate) mod folder;
pub(crate) mod package;
pub(crate) mod progress;
pub(crate) mod settings;
pub(crate) mod toolchain;
pub(crate) mod wasm;
