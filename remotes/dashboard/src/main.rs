//! The dashboard's workbench: run `cargo leptos watch` in this crate.

fn main() -> std::process::ExitCode {
    leptos_inlay_workbench::workbench!(dashboard::DashboardView)
        .user("admin", &["admin"])
        .theme("../../style/theme.css")
        .languages(["en", "fr", "ar"])
        .run()
}
