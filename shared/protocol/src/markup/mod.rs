//! The HTML that a server sends and the loader reads.

mod escape;
mod page;
mod slot;

pub use escape::Text;
pub use page::{
    BASE_STYLE, BrowserRelease, Module, PageData, Pin, Resource, Shared, THEME_SCRIPT, direction,
    head_tags, is_language_tag, loader_scripts, loader_tags,
};
pub use slot::{Content, Placeholder, SlotMarkup, late, placeholders};
