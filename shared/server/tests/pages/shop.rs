//! The example shop's shell, where no browser is needed.

use std::fs;

use crate::harness::{
    Built, Configure, Fetch, Process, SECRET, Site, assert_line, client, fixture, in_repository,
};

#[test]
fn a_missing_product_or_page_is_a_404_with_a_title() {
    let site = Site::copy_of(&fixture("shop"));
    let shell = site.shop().serve();
    for (path, title) in [
        ("/products/13", "Product not found"),
        ("/nowhere", "Page not found"),
    ] {
        let page = shell.get(path);
        assert_eq!(page.status, 404, "{path}");
        assert_line(&page.text, &format!(">{title} · Inlay Goods</title>"));
        let head = client().head(format!("{}{path}", shell.url)).fetch();
        assert_eq!((head.status, &*head.text), (404, ""), "{path}");
    }
}

#[test]
fn a_layouts_fallback_is_in_the_pages_language() {
    let site = Site::copy_of(&fixture("shop"));
    let shell = site.shop().serve();
    for (language, text) in [
        ("fr-CA", "Le panier est indisponible."),
        ("de", "The cart is unavailable."),
    ] {
        let request = shell.request("/collections/tea");
        let page = request.header("accept-language", language).fetch();
        assert_line(&page.text, text);
    }
}

#[test]
fn the_real_settings_need_a_real_secret_and_have_only_the_accounts_that_were_added() {
    let site = Site::with([Built::of("shop", "header")]);
    let command = || {
        site.shell("shell", "shell/inlay.toml")
            .with("SIGN_IN__ACCOUNTS", site.path("accounts.toml"))
            .with("SIGN_IN__SESSIONS", site.path("sessions"))
    };
    let refusal = |mut command| Process::run(&mut command).assert_failure().stderr;
    assert_line(&refusal(command()), "`secret` is missing: set INLAY_SECRET");
    let demo = fs::read_to_string(in_repository("shell/demo.toml")).unwrap();
    let demo: toml::Table = demo.parse().unwrap();
    for secret in [
        demo["secret"].as_str().unwrap(),
        &"a".repeat(64),
        "change-me-0123456789-0123456789-0123456789",
    ] {
        assert_line(&refusal(command().with("SECRET", secret)), "is an example");
    }

    let shell = command().with("SECRET", SECRET).serve();
    for (password, code) in [("a pass phrase\n", 0), ("another\n", 1)] {
        let mut add = command();
        add.args(["add-account", "zoé", "--role", "admin"]);
        Process::run_with_input(&mut add, password).assert_code(code);
    }
    let refused = shell.sign_in("admin", "admin").fetch();
    assert_line(refused.header("location").unwrap(), "problem=credentials");
    let accepted = shell.sign_in("zoé", "a pass phrase").fetch();
    assert_eq!(accepted.header("location"), Some("/"));
    let home = shell.request("/").header("cookie", accepted.cookie());
    assert_line(&home.fetch().text, "Dashboard");
}
