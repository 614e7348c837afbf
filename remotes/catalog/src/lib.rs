//! The catalog team's remote.

mod add_button;
mod card;
mod details;
mod filter;
mod grid;
mod page;
mod picture;
mod products;
mod words;

pub use page::{CatalogView, CatalogViewProps};
