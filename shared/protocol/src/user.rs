use serde::{Deserialize, Serialize};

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
