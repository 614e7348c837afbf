#[derive(leptos_inlay::Slice)]
#[slice(name = "basket", persist = "disk")]
struct Basket {}

fn main() {}
