//! Pages from a real shell: in this process, with the `faulty` fixture in its sandbox, or as a
//! process of its own.

mod assets;
mod caching;
mod calls;
mod compiled;
mod disk_cache;
mod faults;
mod guard;
#[path = "../harness/mod.rs"]
mod harness;
mod hosts;
mod isolation;
mod lifecycle;
mod limits;
mod load;
mod operators;
mod other_origins;
mod outages;
mod paths;
mod proxies;
mod releases;
mod render_cache;
mod roles;
mod routers;
mod services;
mod sharing;
mod shop;
mod start;
mod streams;
mod support;
mod swaps;
mod system;
mod traces;
mod watch;
