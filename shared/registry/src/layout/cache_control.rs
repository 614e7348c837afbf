use serde::{Deserialize, Serialize};

const FLAGS: [&str; 7] = [
    "must-revalidate",
    "no-cache",
    "no-store",
    "no-transform",
    "private",
    "proxy-revalidate",
    "public",
];
const DURATIONS: [&str; 4] = [
    "max-age",
    "s-maxage",
    "stale-if-error",
    "stale-while-revalidate",
];

/// The value of a page's `Cache-Control` header. A cache ignores a misspelt directive, so this refuses it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct CacheControl(String);

impl CacheControl {
    /// The text, which is valid in a header.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl TryFrom<String> for CacheControl {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let is_known = |directive: &str| match directive.split_once('=') {
            Some((name, seconds)) => {
                DURATIONS.contains(&name)
                    && !seconds.starts_with('+')
                    && seconds.parse::<u32>().is_ok()
            }
            None => FLAGS.contains(&directive),
        };
        let directives = Vec::from_iter(text.split(',').map(|it| it.trim_matches(' ')));
        if let Some(unknown) = directives.iter().find(|it| !is_known(it)) {
            return Err(format!(
                "{unknown:?} is not a directive for a page: use {}, or one of {} with `=` and seconds",
                FLAGS.join(", "),
                DURATIONS.join(", ")
            ));
        }
        for (at, first) in directives.iter().enumerate() {
            if let Some(second) = directives[at + 1..].iter().find(|it| clash(first, it)) {
                return Err(format!(
                    "{first:?} and {second:?} do not go together: keep one of them"
                ));
            }
        }
        Ok(Self(text))
    }
}

/// Caches do not agree on which of two such directives wins.
fn clash(first: &str, second: &str) -> bool {
    let names = [first, second].map(|it| it.split_once('=').map_or(it, |(name, _)| name));
    let has = |any: [&str; 2]| names.iter().any(|name| any.contains(name));
    names[0] == names[1] || (has(["public", "s-maxage"]) && has(["private", "no-store"]))
}
