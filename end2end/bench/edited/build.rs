//! Copies the catalog's source, and changes one line of its view.

use std::{env, fs, io, path::Path};

const SOURCE: &str = "../remotes/catalog/src/lib.rs";
const BEFORE: &str = "<p>{move || added.get()}</p>";
const AFTER: &str = r#"<p>"Added: " <strong>{move || added.get()}</strong></p>"#;

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed={SOURCE}");
    let source = fs::read_to_string(SOURCE)?;
    assert!(source.contains(BEFORE), "{SOURCE} lacks {BEFORE}");
    let out = env::var_os("OUT_DIR").unwrap_or_default();
    fs::write(
        Path::new(&out).join("lib.rs"),
        source.replace(BEFORE, AFTER),
    )
}
