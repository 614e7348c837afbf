//! Operating: reads and changes a registry, and watches the shells that serve it.

pub(crate) mod change;
pub(crate) mod console;
pub(crate) mod delivery;
mod history;
pub(crate) mod layouts;
pub(crate) mod listing;
pub(crate) mod metrics;
pub(crate) mod provenance;
pub(crate) mod publish;
pub(crate) mod rollout;
#[cfg(unix)]
pub(crate) mod runner;
pub(crate) mod secret;
