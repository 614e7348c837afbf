//! The JSON that crosses between bundles, the loader and the server.
//!
//! serde_json would add about 20 KB to every bundle, mostly to read and print floats, which the
//! browser already can. This codec writes the same JSON, names the field in each error, and refuses
//! what would arrive changed.

mod de;
mod float;
mod reader;
mod ser;
#[cfg(test)]
mod tests;

use std::fmt::{self, Display};

use serde::de::{Expected, Unexpected};

pub use de::from_str;
pub use ser::to_string;

/// Calls `visit` with the name and the JSON of each field of an object.
pub fn each_field<'a>(
    object: &'a str,
    visit: &mut dyn FnMut(&str, &'a str),
) -> Result<(), JsonError> {
    let mut reader = reader::Reader::new(object);
    reader.open("{", &"an object")?;
    let mut index = 0;
    while reader.member(index)? {
        visit(&reader.key()?, reader.skip()?);
        index += 1;
    }
    reader.close("}")
}

/// The JSON of one field of an object.
pub fn field<'a>(object: &'a str, name: &str) -> Option<&'a str> {
    let mut found = None;
    each_field(object, &mut |key, json| {
        found = found.or((key == name).then_some(json))
    })
    .ok()?;
    found
}

/// A value that cannot be written as JSON, or JSON that does not fit its type.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct JsonError {
    path: String,
    cause: String,
}

impl JsonError {
    fn new(cause: impl Into<String>) -> Self {
        Self {
            path: String::new(),
            cause: cause.into(),
        }
    }

    /// Notes, as the error travels outwards, the field that it came from.
    #[doc(hidden)]
    pub fn in_field(mut self, name: &str) -> Self {
        let dot = if self.path.is_empty() || self.path.starts_with('[') {
            ""
        } else {
            "."
        };
        self.path = [name, dot, &self.path].concat();
        self
    }

    fn at_index(self, index: usize) -> Self {
        self.in_field(&format!("[{index}]"))
    }
}

impl Display for JsonError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.path.is_empty() {
            write!(f, "field `{}`: ", self.path)?;
        }
        f.write_str(&self.cause)
    }
}

impl std::error::Error for JsonError {}

impl serde::ser::Error for JsonError {
    fn custom<T: Display>(cause: T) -> Self {
        Self::new(cause.to_string())
    }
}

// serde's own messages print the value, which links float formatting and could log a secret.
impl serde::de::Error for JsonError {
    fn custom<T: Display>(cause: T) -> Self {
        Self::new(cause.to_string())
    }

    fn invalid_type(_: Unexpected, expected: &dyn Expected) -> Self {
        Self::new(format!("expected {expected}"))
    }

    fn invalid_value(found: Unexpected, expected: &dyn Expected) -> Self {
        Self::invalid_type(found, expected)
    }

    fn missing_field(field: &'static str) -> Self {
        Self::new("a value is required").in_field(field)
    }
}
