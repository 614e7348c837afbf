#[leptos_inlay::remote]
async fn CartView(props: Signal<Cart>) -> impl IntoView {}

fn main() {}
