//! One module for each subcommand.

mod apply;
mod build;
mod bundle;
mod new;
mod publish;

pub(crate) use apply::Apply;
pub(crate) use build::Build;
pub(crate) use bundle::Bundle;
pub(crate) use new::New;
pub(crate) use publish::Publish;
