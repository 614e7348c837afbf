#[derive(leptos_inlay::Slice)]
#[slice(name = "basket", migrate = upgrade)]
struct Basket {}

fn main() {}
