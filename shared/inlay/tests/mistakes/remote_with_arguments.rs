#[leptos_inlay::remote(name = "cart")]
fn CartView(props: Signal<Cart>) -> impl IntoView {}

fn main() {}
