use crate::support::*;

const OIDC: &str = "oidc = { issuer = 'https://id.example', client_id = 'shop' }";

#[tokio::test]
async fn the_form_offers_the_ways_that_are_on() {
    for (settings, password, link) in [
        (ACCOUNTS, true, false),
        (OIDC, false, true),
        (&format!("{ACCOUNTS}{OIDC}"), true, true),
    ] {
        let mut setup = Setup::new(settings);
        setup.site.public_url = "https://shop.example".parse().ok();
        setup.site.base_path = "/shop".into();
        let html = setup.auth().await.unwrap().form("en", "next=/shop/a").html;
        for (markup, expected) in [
            (r#"action="/shop/_inlay/sign-in""#, password),
            (r#"name="next" value="/shop/a""#, password),
            (r#"href="/shop/_inlay/sign-in/oidc?next=%2Fshop%2Fa""#, link),
            ("alert", false),
        ] {
            assert_eq!(html.contains(markup), expected, "{markup} in {html}");
        }
    }
}

#[tokio::test]
async fn it_speaks_the_visitors_language_or_else_english() {
    let auth = Setup::new(ACCOUNTS).auth().await.unwrap();
    for (language, title, reason) in [
        ("FR-ca", "Se connecter", "Trop de tentatives"),
        ("ar", "تسجيل الدخول", "محاولات"),
        ("de", "Sign in", "Too many attempts"),
    ] {
        let form = auth.form(language, "problem=attempts");
        assert_eq!(form.title, title);
        assert!(form.html.contains(&format!(r#"<p role="alert">{reason}"#)));
    }
}

#[tokio::test]
async fn a_link_cannot_write_on_the_page() {
    let auth = Setup::new(ACCOUNTS).auth().await.unwrap();
    let query = "problem=<b>Call+us&next=/a?b=%22><b>%26quot;";
    let html = auth.form("\"><b>", query).html;
    assert!(!html.contains("<b>") && !html.contains("Call"), "{html}");
    assert!(
        html.contains(r#"value="/a?b=%22%3E%3Cb%3E&#38;quot;""#),
        "{html}"
    );
}

#[tokio::test]
async fn a_failed_sign_in_keeps_the_name_as_text_and_out_of_the_address() {
    let setup = Setup::with_ada("");
    let site = setup.start().await;
    let mut browser = Browser::default();
    let response = browser.sign_in(&site, "\"><b>é", "wrong").await;
    assert_eq!(
        location(&response),
        "/_inlay/sign-in?next=%2Forders&problem=credentials"
    );

    let mut headers = axum::http::HeaderMap::new();
    headers.insert("cookie", browser.cookie_header().parse().unwrap());
    let auth = setup.auth().await.unwrap();
    let html = auth.form_for("en", "problem=credentials", &headers).html;
    assert!(html.contains("é\"") && !html.contains("<b>"), "{html}");

    browser.sign_in(&site, "ada", PASSWORD).await;
    assert_eq!(Vec::from_iter(browser.cookies.keys()), [DEVICE, SESSION]);
}
