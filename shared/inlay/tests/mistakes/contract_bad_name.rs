#[derive(leptos_inlay::Contract)]
#[contract(name = "My Cart")]
struct Cart {}

fn main() {}
