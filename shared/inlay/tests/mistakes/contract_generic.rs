#[derive(leptos_inlay::Contract)]
#[contract(name = "cart")]
struct Cart<T> {
    lines: T,
}

fn main() {}
