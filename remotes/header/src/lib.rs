//! The header team's remote.

mod account;
mod bar;
mod cart_link;
mod menu;
mod preferences;
mod words;

pub use bar::{HeaderView, HeaderViewProps};
