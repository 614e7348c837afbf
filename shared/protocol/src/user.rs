use serde::{Deserialize, Serialize};
use serde_json::value::to_raw_value;

use crate::render::SliceValue;

/// Someone who has signed in.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct User {
    /// What stays the same when the name changes. Key stored data by this.
    pub id: String,
    /// What to call them.
    pub name: String,
    /// What they may do.
    pub roles: Vec<String>,
}

impl User {
    /// A user, as for a test of your own code.
    pub fn new(
        id: impl Into<String>,
        name: impl Into<String>,
        roles: impl IntoIterator<Item = impl ToString>,
    ) -> Self {
        Self {
            id: id.into(),
            name: name.into(),
            roles: roles.into_iter().map(|role| role.to_string()).collect(),
        }
    }

    /// The `user` slice, as the store has it.
    #[doc(hidden)]
    pub fn slice(user: Option<&Self>) -> (String, SliceValue) {
        let fields = [
            ("name", to_raw_value(&user.map(|user| &user.name))),
            (
                "roles",
                to_raw_value(user.map_or(&[][..], |user| &user.roles)),
            ),
        ];
        let value = fields
            .into_iter()
            .filter_map(|(key, json)| Some((key.to_owned(), json.ok()?)))
            .collect();
        ("user".to_owned(), SliceValue { version: 1, value })
    }
}
