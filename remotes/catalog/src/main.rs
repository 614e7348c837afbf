//! The catalog's workbench: run `cargo leptos watch` in this crate.

mod stories;

fn main() -> std::process::ExitCode {
    leptos_inlay_workbench::workbench!(catalog::CatalogView)
        .stories(stories::all())
        .theme("../../style/theme.css")
        .languages(["en", "fr", "ar"])
        .run()
}
