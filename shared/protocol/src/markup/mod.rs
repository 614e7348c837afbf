//! The HTML that a server sends and the loader reads.

mod escape;
mod glue;
mod page;
mod slot;
mod tags;

pub use escape::Text;
pub use glue::adapt_glue;
pub use page::{
    BASE_STYLE, BODY_END, BrowserRelease, PageData, Pin, Resource, Shared, THEME_SCRIPT,
    content_security_policy, direction, head_tags, is_language_tag, loader_scripts, loader_tags,
    preload_wasm,
};
pub use slot::{Content, Placeholder, Rendered, SlotMarkup, late, placeholders};
pub use tags::attributes;
