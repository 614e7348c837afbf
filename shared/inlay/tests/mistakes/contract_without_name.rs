#[derive(leptos_inlay::Contract)]
struct Cart {}

fn main() {}
