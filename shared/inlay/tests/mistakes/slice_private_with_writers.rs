#[derive(leptos_inlay::Slice)]
#[slice(name = "basket", private, writers = ["cart"])]
struct Basket {}

fn main() {}
