use leptos_inlay_auth::Auth;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use url::{Url, form_urlencoded};

use crate::support::*;

async fn under(base_path: &str) -> Auth {
    let mut setup = Setup::new(ACCOUNTS);
    setup.site.base_path = base_path.into();
    setup.auth().await.unwrap()
}

fn returns_to(auth: &Auth, next: &str) -> String {
    let url = auth.sign_in_url(next);
    let (_, query) = url.split_once('?').unwrap();
    form_urlencoded::parse(query.as_bytes())
        .next()
        .unwrap()
        .1
        .into()
}

#[tokio::test]
async fn a_page_of_the_site_is_kept() {
    let auth = under("/shop").await;
    for next in ["/shop", "/shop?a", "/shop/a%2Fb?c=//d/../&e=%26#f"] {
        assert_eq!(returns_to(&auth, next), next);
    }
    assert_eq!(returns_to(&auth, "/shop/a/../é"), "/shop/%C3%A9");
}

#[tokio::test]
async fn anything_else_leads_home() {
    let (root, shop) = (under("").await, under("/shop").await);
    let long = "/é".repeat(400);
    for next in [
        "",
        "a",
        "//a.example",
        "/\\a.example",
        "/\t/a.example",
        "/.//a.example",
        "/%2Fa.example",
        "https://a.example/",
        "javascript:1",
        "/a\r\nb: c",
        "/_inlay/sign-in/oidc",
        &long,
    ] {
        assert_eq!(returns_to(&root, next), "/", "{next:?}");
    }
    for next in [
        "/",
        "/shopping",
        "/shop/../a",
        "/shop/%2E%2e/a",
        "/shop/..%2Fa",
        "/shop/..;/a",
        "/shop\\..\\a",
        "/shop//a.example",
    ] {
        assert_eq!(returns_to(&shop, next), "/shop/", "{next:?}");
    }
}

#[tokio::test]
async fn a_posted_next_is_checked_too() {
    let setup = Setup::with_ada("");
    let body = form("ada", PASSWORD, "//a.example");
    let response = Browser::default()
        .send(&setup.start().await, post_sign_in(), body)
        .await;
    assert_eq!(location(&response), "/");
}

#[tokio::test]
async fn no_spelling_leaves_the_site() {
    let pieces = r"(/|/shop|/shop/)?(/|\\|\.|\.\.|%2e|%2F|%5c|%09|shop|a\.example|https:|[@?#;\t\n\x00 ]|.){0,8}";
    for base in ["", "/shop"] {
        let auth = under(base).await;
        let page = Url::parse(&format!("https://shop.example{base}/_inlay/sign-in")).unwrap();
        let config = Config {
            cases: 3000,
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..Config::default()
        };
        let outcome = TestRunner::new(config).run(&pieces, |wanted| {
            let next = returns_to(&auth, &wanted);
            assert!(next.bytes().all(|byte| byte.is_ascii_graphic()));
            assert_eq!(returns_to(&auth, &next), next);
            let landed = page.join(&next).unwrap();
            assert_eq!(landed.origin(), page.origin());
            assert!(format!("{}/", landed.path()).starts_with(&format!("{base}/")));
            Ok(())
        });
        outcome.unwrap();
    }
}
