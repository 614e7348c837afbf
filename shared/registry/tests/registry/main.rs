//! The registry's promises on a folder and on S3, and the gate's.

mod gate;
mod interleavings;
mod leases;
#[path = "../../../xtask/prepared.rs"]
mod prepared;
mod s3;
mod soundness;
mod stores;
mod support;
mod tables;
mod teams;
mod types;
