//! One module for each subcommand.

mod build;
mod bundle;
mod publish;

pub(crate) use build::Build;
pub(crate) use bundle::Bundle;
pub(crate) use publish::Publish;
