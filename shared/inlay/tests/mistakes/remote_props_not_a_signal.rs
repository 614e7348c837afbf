#[leptos_inlay::remote]
fn CartView(props: Cart) -> impl IntoView {}

fn main() {}
