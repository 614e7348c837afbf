#[leptos_inlay::remote]
fn CartView(props: Signal<Cart>, events: Emitter<u8>, title: String) -> impl IntoView {}

fn main() {}
