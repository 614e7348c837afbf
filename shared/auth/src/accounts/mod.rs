//! Accounts in a file, for a site with no identity provider.
//!
//! ```toml
//! [[account]]
//! name = "ada"
//! hash = "$argon2id$v=19$m=19456,t=2,p=1$…"
//! roles = ["admin"]
//! ```
//!
//! Changes take effect at once, on open sessions too.

mod add;
mod file;
mod live;

pub use add::{add, read_password};
pub(crate) use live::Accounts;
