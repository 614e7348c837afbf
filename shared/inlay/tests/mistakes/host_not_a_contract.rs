use leptos_inlay::IntoProps;

fn mount<M>(_: impl IntoProps<M>) {}

fn host() {
    mount("cart");
}

fn main() {}
