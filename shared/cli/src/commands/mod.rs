//! The subcommands. Each has its flags and its report, and leaves the work to a lower floor.

mod apply;
mod build;
mod bundle;
mod console;
mod copy;
mod deploy;
mod list;
mod new;
mod output;
mod preview;
mod prune;
mod publish;
mod rollout;
#[cfg(unix)]
mod serve;
mod token;
mod vendor;

pub(crate) use apply::{Apply, Revert};
pub(crate) use build::Build;
pub(crate) use bundle::Bundle;
pub(crate) use console::Console;
pub(crate) use copy::Copy;
pub(crate) use deploy::{Canary, Promote, Retire, Rollback};
pub(crate) use list::List;
pub(crate) use new::New;
pub(crate) use output::Output;
pub(crate) use preview::Preview;
pub(crate) use prune::{Prune, Withdraw};
pub(crate) use publish::Publish;
pub(crate) use rollout::Rollout;
#[cfg(unix)]
pub(crate) use serve::{Serve, Watchdog};
pub(crate) use token::Token;
pub(crate) use vendor::Vendor;
