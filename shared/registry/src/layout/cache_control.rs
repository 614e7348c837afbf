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
        let mut directives = text.split(',').map(|it| it.trim_matches(' '));
        match directives.find(|it| !is_known(it)) {
            None => Ok(Self(text)),
            Some(unknown) => Err(format!(
                "{unknown:?} is not a directive for a page: use {}, or one of {} with `=` and seconds",
                FLAGS.join(", "),
                DURATIONS.join(", ")
            )),
        }
    }
}
