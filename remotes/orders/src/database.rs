//! The orders, in SQLite.

use std::{
    path::Path,
    sync::{Mutex, PoisonError},
};

use leptos::prelude::ServerFnError;
use rusqlite::{Connection, OptionalExtension};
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

    /// What the order with this key holds, if there is one.
    pub(crate) fn lines(&self, user: &str, key: &str) -> Result<Option<Vec<Line>>> {
        let query = "SELECT lines FROM orders WHERE user = ?1 AND key = ?2";
        let json: Option<String> = self
            .0
            .query_row(query, [user, key], |row| row.get(0))
            .optional()?;
        Ok(json
            .map(|json| serde_json::from_str::<Vec<Line>>(&json))
            .transpose()?)
    }

    /// A second order with the same key only changes the address, even if another process stored the first.
    pub(crate) fn save(&self, user: &str, key: &str, address: &str, lines: &[Line]) -> Result<()> {
        self.0.execute(
            "INSERT INTO orders (user, key, address, lines) VALUES (?1, ?2, ?3, ?4) \
             ON CONFLICT (user, key) DO UPDATE SET address = excluded.address",
            [user, key, address, &serde_json::to_string(lines)?],
        )?;
        Ok(())
    }

    pub(crate) fn orders(&self, user: &str) -> Result<Vec<Order>> {
        let mut query = self.0.prepare(
            "SELECT number, date(placed), address, lines, placed > datetime('now', '-10 minutes'), \
             strftime('%Y-%m-%dT%H:%M:%SZ', placed) \
             FROM orders WHERE user = ?1 ORDER BY number DESC",
        )?;
        let orders = query.query_and_then([user], |row| {
            Ok(Order {
                number: row.get(0)?,
                day: row.get(1)?,
                address: row.get(2)?,
                lines: serde_json::from_str(&row.get::<_, String>(3)?)?,
                is_new: row.get(4)?,
                placed: row.get(5)?,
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
            database.save(user, key, address, &lines).unwrap();
        }
        let orders = database.orders("ada").unwrap();
        assert_eq!(
            Vec::from_iter(orders.iter().map(|it| &*it.address)),
            ["'); --", "again"]
        );
        assert_eq!(orders[0].lines, lines);
        assert_eq!(database.lines("sam", "1").unwrap(), Some(lines.to_vec()));
        assert_eq!(database.lines("sam", "2").unwrap(), None);
    }
}
