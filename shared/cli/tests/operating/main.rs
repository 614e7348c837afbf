//! The commands that change a registry, with prepared releases and real shells.

mod access;
mod command;
mod copying;
mod damage;
mod delivery;
mod deploys;
mod displacing;
mod growth;
#[path = "../../../server/tests/harness/mod.rs"]
mod harness;
mod jobs;
mod member;
mod outages;
mod previews;
mod registry_api;
mod replicas;
mod review;
mod rollouts;
mod runners;
mod settings;
#[allow(dead_code, reason = "a job's token is signed in few of these ways")]
#[path = "../../../auth/tests/sign_in/providers/signer.rs"]
mod signer;
mod teams;
mod workflow;
