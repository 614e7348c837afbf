//! Collects this crate's `style!` blocks, for `cargo inlay build` to scope and publish.

fn main() -> Result<(), std::env::VarError> {
    println!("cargo::rerun-if-changed=src");
    stylers::build(Some(format!("{}/stylers.css", std::env::var("OUT_DIR")?)));
    Ok(())
}
