#[derive(leptos_inlay::Contract)]
#[contract(name = "cart")]
enum Cart {}

fn main() {}
