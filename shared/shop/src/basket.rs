use leptos::prelude::*;
use leptos_inlay::Slice;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Translated;

/// The most of one product that a basket holds.
pub const MAX_QUANTITY: u32 = 99;

/// What the visitor means to buy. It is in a cookie, so that the server renders the cart.
///
/// A cookie holds 4 KB: enough for this shop's twelve products. A larger shop would keep only ids.
#[derive(Slice, Clone, Debug, Default, Serialize, JsonSchema)]
#[slice(name = "basket", persist = "cookie")]
pub struct Basket {
    /// One line for each product, in the order that they were added.
    pub lines: Vec<Line>,
}

/// One product in the basket.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Line {
    /// The product's id.
    pub product: String,
    /// Its name, so that the cart can show it without asking the catalog.
    pub name: Translated<String>,
    /// The price of one, in cents.
    pub cents: u32,
    /// How many.
    pub quantity: u32,
}

impl Line {
    /// The price of the whole line, in cents.
    pub fn total(&self) -> u64 {
        u64::from(self.cents) * u64::from(self.quantity)
    }
}

impl BasketStore {
    /// Adds a line, or its quantity if the product is there already.
    pub fn add(self, line: Line) {
        self.lines().update(|lines| {
            match lines.iter_mut().find(|each| each.product == line.product) {
                Some(found) => {
                    found.quantity = found
                        .quantity
                        .saturating_add(line.quantity)
                        .min(MAX_QUANTITY)
                }
                None => lines.push(Line {
                    quantity: line.quantity.min(MAX_QUANTITY),
                    ..line
                }),
            }
        });
    }

    /// Sets how many of a product there are. Zero takes it out.
    pub fn set_quantity(self, product: &str, quantity: u32) {
        self.lines().update(|lines| {
            for line in lines.iter_mut().filter(|line| line.product == product) {
                line.quantity = quantity.min(MAX_QUANTITY);
            }
            lines.retain(|line| line.quantity > 0);
        });
    }

    /// How many items there are.
    pub fn count(self) -> u64 {
        self.lines()
            .read()
            .iter()
            .map(|line| u64::from(line.quantity))
            .sum()
    }

    /// The price of everything, in cents.
    pub fn total(self) -> u64 {
        self.lines()
            .read()
            .iter()
            .map(Line::total)
            .fold(0, u64::saturating_add)
    }
}

#[cfg(test)]
mod tests {
    use leptos_inlay::use_slice;

    use super::*;

    fn line(product: &str, cents: u32, quantity: u32) -> Line {
        Line {
            product: product.into(),
            name: Translated::default(),
            cents,
            quantity,
        }
    }

    #[test]
    fn a_product_has_one_line_until_its_quantity_is_zero() {
        Owner::new().with(|| {
            let basket = use_slice::<Basket>();
            for added in [line("a", 100, 1), line("b", 250, 1), line("a", 100, 2)] {
                basket.add(added);
            }
            assert_eq!(basket.lines().get(), [line("a", 100, 3), line("b", 250, 1)]);
            assert_eq!((basket.count(), basket.total()), (4, 550));

            basket.set_quantity("a", 0);
            assert_eq!(basket.lines().get(), [line("b", 250, 1)]);
        });
    }

    #[test]
    fn a_quantity_stops_at_the_limit() {
        Owner::new().with(|| {
            let basket = use_slice::<Basket>();
            for product in ["a", "a", "b", "c"] {
                basket.add(line(product, 1, u32::MAX));
            }
            basket.set_quantity("c", MAX_QUANTITY + 1);
            assert_eq!(basket.count(), 3 * u64::from(MAX_QUANTITY));
        });
    }
}
