//! The signed-in user's orders as a spreadsheet. Cargo.toml lists its path in `routes`.

use leptos::{
    prelude::*,
    server_fn::codec::{ByteStream, GetUrl, Streaming},
};
use leptos_axum::ResponseOptions;
use leptos_inlay::server::{
    self,
    http::{HeaderValue, StatusCode, header},
};

use crate::{api::Order, database};

/// Without it, Excel reads the file in the system's legacy encoding.
const BYTE_ORDER_MARK: &str = "\u{feff}";

#[server(prefix = "/orders", endpoint = "export.csv", input = GetUrl, output = Streaming)]
async fn export() -> Result<ByteStream, ServerFnError> {
    let response = expect_context::<ResponseOptions>();
    let Some(user) = server::user() else {
        response.set_status(StatusCode::UNAUTHORIZED);
        return Err(ServerFnError::new("sign in first"));
    };
    let file = csv(&database::with(|database| database.orders(&user.id))?)?;
    for (name, value) in [
        (header::CONTENT_TYPE, "text/csv; charset=utf-8"),
        (
            header::CONTENT_DISPOSITION,
            "attachment; filename=orders.csv",
        ),
    ] {
        response.insert_header(name, HeaderValue::from_static(value));
    }
    Ok(futures::stream::iter([file]).into())
}

fn csv(orders: &[Order]) -> Result<Vec<u8>, ServerFnError> {
    let mut writer = csv::WriterBuilder::new()
        // Where a spreadsheet splits cells at `;`, one in an address would otherwise start a cell.
        .quote_style(csv::QuoteStyle::NonNumeric)
        .from_writer(Vec::from(BYTE_ORDER_MARK));
    writer.write_record([
        "Order",
        "Date in UTC",
        "Address",
        "Product",
        "Quantity",
        "Total in EUR",
    ])?;
    for order in orders {
        for line in &order.lines {
            let cents = u64::from(line.cents) * u64::from(line.quantity);
            writer.write_record([
                &order.number.to_string(),
                &order.day,
                &as_text(&order.address),
                &line.name.en,
                &line.quantity.to_string(),
                &format!("{}.{:02}", cents / 100, cents % 100),
            ])?;
        }
    }
    Ok(writer.into_inner()?)
}

/// A spreadsheet takes a cell that starts with `=`, `+`, `-` or `@` for a formula, and `007` or `1/2`
/// for a number or a date. After an apostrophe it is text.
fn as_text(typed: &str) -> String {
    let starts_a_word = |text: &str| text.starts_with(char::is_alphabetic);
    // A program that splits at another separator may ignore the quotes.
    let parts = typed.split_inclusive([';', '\t', '\r', '\n']).enumerate();
    let guarded = parts.map(|(at, part)| {
        let is_formula = part
            .trim_start_matches([' ', '"'])
            .starts_with(['=', '+', '-', '@']);
        let mark = if is_formula || (at == 0 && !starts_a_word(part)) {
            "'"
        } else {
            ""
        };
        format!("{mark}{part}")
    });
    guarded.collect()
}

#[cfg(test)]
mod tests {
    use super::as_text;

    #[test]
    fn what_a_customer_types_stays_text() {
        for (typed, cell) in [
            ("Rue de l’Église 3", "Rue de l’Église 3"),
            ("=HYPERLINK(\"x\")", "'=HYPERLINK(\"x\")"),
            ("＝1+1", "'＝1+1"),
            ("007", "'007"),
            ("Main St;=1+1\n@A1; 2", "Main St;'=1+1\n'@A1; 2"),
        ] {
            assert_eq!(as_text(typed), cell);
        }
    }
}
