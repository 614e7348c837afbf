//! The footer's workbench: run `cargo leptos watch` in this crate.

fn main() -> std::process::ExitCode {
    leptos_inlay_workbench::workbench!(footer::FooterView)
        .theme("../../style/theme.css")
        .languages(["en", "fr", "ar"])
        .run()
}
