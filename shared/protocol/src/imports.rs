//! What a server module's JavaScript imports mean, and how to name the code that calls one.
//!
//! Leptos takes any wasm32 for a browser, so a server module imports JavaScript through
//! wasm-bindgen. A host serves what the console needs, and ends the render at any other import.

use crate::guest;

/// The crates that only carry a call. Whoever calls them is the one to name in an error.
const CARRIERS: [&str; 20] = [
    "__rustc",
    "alloc",
    "any_spawner",
    "core",
    "futures_core",
    "futures_executor",
    "futures_util",
    "js_sys",
    "leptos",
    "leptos_dom",
    "leptos_inlay",
    "leptos_inlay_contract",
    "leptos_server",
    "once_cell",
    "reactive_graph",
    "server_fn",
    "std",
    "tachys",
    "wasm_bindgen",
    "web_sys",
];

/// What a host does when an import is called.
#[derive(Debug, PartialEq, Eq)]
pub enum Import {
    /// Takes a panic's message.
    Panic,
    /// Takes the text that is about to be logged.
    NewString,
    /// Logs that text with this method of the console.
    Console(String),
    /// Nothing.
    Bookkeeping,
    /// Ends the render, since only a browser has this.
    Browser(String),
}

impl Import {
    /// `takes_text` says that its parameters could be an address and a length.
    pub fn of(module: &str, name: &str, takes_text: bool) -> Self {
        match binding(name) {
            _ if (module, name) == (guest::HOST, guest::PANIC) => Self::Panic,
            "generic" if takes_text => Self::NewString,
            method @ ("log" | "info" | "debug" | "warn" | "error") => {
                Self::Console(method.to_owned())
            }
            _ if name.ends_with("_drop_ref") || name.ends_with("_statics_end") => Self::Bookkeeping,
            "instanceof_Window" => Self::Browser("window".to_owned()),
            "new" | "generic" => Self::Browser("a JavaScript object".to_owned()),
            other if other.starts_with("new_") => Self::Browser("a JavaScript object".to_owned()),
            other => Self::Browser(other.trim_start_matches("static_accessor_").to_owned()),
        }
    }
}

/// An import's name without what wasm-bindgen adds: `now` for `__wbg_now_HASH`. Its numbered casts
/// are all `generic`.
pub fn binding(import: &str) -> &str {
    // The second is their name in older versions.
    if import.starts_with("__wbindgen_generic") || import.starts_with("__wbindgen_cast_") {
        return "generic";
    }
    let hashed = import.strip_prefix("__wbg_");
    let name = hashed.and_then(|rest| Some(rest.rsplit_once('_')?.0));
    name.unwrap_or(import).trim_start_matches("__wbindgen_")
}

/// The path of the function with this symbol, unless it only carries a call.
pub fn caller(symbol: &str) -> Option<String> {
    let path = symbol.trim_start_matches(['<', '&']).split([' ', '<', '>']);
    let mut parts = path.into_iter().next()?.split("::");
    let krate = parts.next()?.split('[').next()?;
    let is_hash = |part: &str| part.len() == 17 && part.starts_with('h');
    let parts = parts.filter(|part| !part.is_empty() && !part.starts_with('{') && !is_hash(part));
    let parts = Vec::from_iter(parts.map(as_written));
    (!parts.is_empty() && !CARRIERS.contains(&krate))
        .then(|| format!("{krate}::{}", parts.join("::")))
}

/// `#[component]` moves the body of `ProductCard` into `__component_product_card`.
fn as_written(name: &str) -> String {
    let Some(component) = name.strip_prefix("__component_") else {
        return name.to_owned();
    };
    let capitalised = |word: &str| {
        let mut letters = word.chars();
        String::from_iter(letters.next().map(|it| it.to_ascii_uppercase())) + letters.as_str()
    };
    component.split('_').map(capitalised).collect()
}

#[cfg(test)]
mod tests {
    use super::caller;

    #[test]
    fn a_caller_is_named_as_it_was_written() {
        for (symbol, name) in [
            (
                "help::__component_topic_list::{{closure}}::h0123456789abcdef",
                Some("help::TopicList"),
            ),
            (
                "<reqwest::Client as core::Clone>::clone",
                Some("reqwest::Client"),
            ),
            ("web_sys::window::h0123456789abcdef", None),
            ("std[1f2e]::time::Instant::now", None),
            ("<T as core::Into<U>>::into", None),
            ("memcpy", None),
        ] {
            assert_eq!(caller(symbol).as_deref(), name);
        }
    }
}
