//! The cart team's remote.

mod panel;
mod row;
mod stepper;
mod words;

pub use panel::{CartView, CartViewProps};
