//! The commands that change a registry, with prepared releases and real shells.

mod access;
mod command;
mod damage;
mod delivery;
mod deploys;
mod displacing;
mod growth;
#[path = "../../../server/tests/harness/mod.rs"]
mod harness;
mod outages;
mod previews;
mod replicas;
mod review;
mod rollouts;
mod runners;
mod workflow;
