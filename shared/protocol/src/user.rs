use serde::{Deserialize, Serialize};

use crate::render::SliceValue;

/// Someone who has signed in.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct User {
    /// What stays the same when the name changes. Key stored data by this.
    pub id: String,
    /// What to call them.
    pub name: String,
    /// What they may do.
    pub roles: Vec<String>,
}

impl User {
    /// A user whose id is their name, for a test or a story.
    #[doc(hidden)]
    pub fn named(name: &str, roles: &[&str]) -> Self {
        Self {
            id: name.to_owned(),
            name: name.to_owned(),
            roles: roles.iter().map(|&role| role.to_owned()).collect(),
        }
    }

    /// The `user` slice, as the store has it.
    #[doc(hidden)]
    pub fn slice(user: Option<&Self>) -> (String, SliceValue) {
        let value = serde_json::json!({
            "name": user.map(|user| &user.name),
            "roles": user.map_or(&[][..], |user| &user.roles),
        });
        let value = serde_json::from_str(&value.to_string()).unwrap_or_default();
        ("user".to_owned(), SliceValue { version: 1, value })
    }
}
