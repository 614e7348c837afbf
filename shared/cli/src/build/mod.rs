//! Building: from a team's source to a release.

mod bindgen;
mod cache;
mod compile;
pub(crate) mod dependencies;
mod describe;
mod emulation;
mod inline_handlers;
mod javascript;
mod leptos_version;
mod moved;
mod preprocessors;
mod profile;
mod public;
pub(crate) mod release;
pub(crate) mod remote_folder;
mod rustflags;
mod service;
pub(crate) mod shell;
pub(crate) mod size;
mod snapshot;
mod stylers;
mod styles;
mod typescript;
pub(crate) mod vendors;
