//! The orders, in SQLite.

use std::{
    path::Path,
    sync::{Mutex, PoisonError},
};

use leptos::prelude::ServerFnError;
use rusqlite::Connection;
use shop::Line;

use crate::api::Order;

const SCHEMA: &str = "CREATE TABLE IF NOT EXISTS orders (
    number INTEGER PRIMARY KEY,
    user TEXT NOT NULL,
    key TEXT NOT NULL,
    placed TEXT NOT NULL DEFAULT CURRENT_TIMESTAMP,
    address TEXT NOT NULL,
    lines TEXT NOT NULL,
    UNIQUE (user, key)
)";

type Result<T> = std::result::Result<T, ServerFnError>;

static DATABASE: Mutex<Option<Database>> = Mutex::new(None);

pub(crate) struct Database(Connection);

/// Opens the database that the server functions use, and makes it if it is new.
pub fn open(file: impl AsRef<Path>) -> rusqlite::Result<()> {
    *DATABASE.lock().unwrap_or_else(PoisonError::into_inner) = Some(Database::open(file.as_ref())?);
    Ok(())
}

pub(crate) fn with<T>(work: impl FnOnce(&Database) -> Result<T>) -> Result<T> {
    let database = DATABASE.lock().unwrap_or_else(PoisonError::into_inner);
    work(
        database
            .as_ref()
            .ok_or(ServerFnError::new("the service has no ORDERS_DATABASE"))?,
    )
}

impl Database {
    fn open(file: &Path) -> rusqlite::Result<Self> {
        let connection = Connection::open(file)?;
        connection.execute_batch(SCHEMA)?;
        Ok(Self(connection))
    }

    pub(crate) fn has(&self, user: &str, key: &str) -> Result<bool> {
        let mut query = self
            .0
            .prepare("SELECT 1 FROM orders WHERE user = ?1 AND key = ?2")?;
        Ok(query.exists([user, key])?)
    }

    /// A second order with the same key is dropped, even if another process has stored the first.
    pub(crate) fn add(&self, user: &str, key: &str, address: &str, lines: &[Line]) -> Result<()> {
        self.0.execute(
            "INSERT INTO orders (user, key, address, lines) VALUES (?1, ?2, ?3, ?4) ON CONFLICT DO NOTHING",
            [user, key, address, &serde_json::to_string(lines)?],
        )?;
        Ok(())
    }

    pub(crate) fn orders(&self, user: &str) -> Result<Vec<Order>> {
        let mut query = self.0.prepare(
            "SELECT number, date(placed), address, lines, placed > datetime('now', '-1 minute') \
             FROM orders WHERE user = ?1 ORDER BY number DESC",
        )?;
        let orders = query.query_and_then([user], |row| {
            Ok(Order {
                number: row.get(0)?,
                day: row.get(1)?,
                address: row.get(2)?,
                lines: serde_json::from_str(&row.get::<_, String>(3)?)?,
                is_new: row.get(4)?,
            })
        })?;
        orders.collect()
    }
}

#[cfg(test)]
mod tests {
    use super::Database;

    #[test]
    fn a_key_makes_one_order_and_each_user_sees_their_own() {
        let database = Database::open(":memory:".as_ref()).unwrap();
        let lines = [shop::STOCK[0].line(2)];
        for (user, key, address) in [
            ("ada", "1", "first"),
            ("ada", "1", "again"),
            ("ada", "2", "'); --"),
            ("sam", "1", "other"),
        ] {
            database.add(user, key, address, &lines).unwrap();
        }
        let orders = database.orders("ada").unwrap();
        assert_eq!(
            Vec::from_iter(orders.iter().map(|it| &*it.address)),
            ["'); --", "first"]
        );
        assert_eq!(orders[0].lines, lines);
    }
}
