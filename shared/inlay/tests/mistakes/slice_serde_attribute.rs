#[derive(leptos_inlay::Slice, serde::Serialize)]
#[slice(name = "basket")]
struct Basket {
    #[serde(rename = "items")]
    lines: u8,
}

fn main() {}
