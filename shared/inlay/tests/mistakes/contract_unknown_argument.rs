#[derive(leptos_inlay::Contract)]
#[contract(name = "cart", events = u8)]
struct Cart {}

fn main() {}
