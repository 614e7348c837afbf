//! Pages from a real shell, with the `faulty` fixture in its sandbox.

mod assets;
mod caching;
mod faults;
mod guard;
mod isolation;
mod limits;
mod load;
mod operators;
#[path = "../../../xtask/prepared.rs"]
mod prepared;
mod releases;
mod roles;
mod start;
mod support;
