use serde_json::json;

use crate::{harness::Answer, support::Shell};

#[track_caller]
fn assert_names(answer: &Answer, limit: &str) {
    assert!(
        answer.text.contains(limit),
        "{limit:?} in {:.2000}",
        answer.text
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn nesting_and_slots_have_limits() {
    let shell = Shell::start().await;
    let deep = shell
        .page(json!([{ "props": { "fault": "mount_itself" } }]))
        .await;
    assert_eq!(
        deep.states(),
        [["server"; 8].as_slice(), &["failed"]].concat()
    );
    assert!(deep.text.contains("deeper than the limit of 8"));

    let wide = shell.page(json!(vec![json!({ "props": {} }); 1001])).await;
    assert_eq!(
        wide.states()
            .iter()
            .filter(|state| **state == "server")
            .count(),
        1000
    );
    assert_eq!(
        wide.text
            .matches("more slots than the limit of 1000")
            .count(),
        1
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn props_have_limits_of_size_and_depth() {
    const LIMIT: &str = "props may not pass the limit of 1 MiB";
    let shell = Shell::start().await;
    assert_eq!(shell.get("/props/1048576", &[]).await.states(), ["server"]);
    let large = shell.get("/props/1048577", &[]).await;
    assert_eq!((large.status, large.states()), (200, vec!["failed"]));
    assert_names(&large, LIMIT);

    let posted = shell
        .post("/_inlay/render/faulty", " ".repeat(1_048_577))
        .await;
    assert_eq!(posted.status, 413);
    assert_names(&posted, LIMIT);

    for depth in [64, 100_000] {
        let props = format!(r#"{{"x":{}{}}}"#, "[".repeat(depth), "]".repeat(depth));
        let deep = shell.post("/_inlay/render/faulty", props).await;
        assert_eq!(deep.status, 400);
        assert_names(&deep, "limit of 64");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn html_has_a_limit_for_a_slot_and_for_a_page() {
    let shell = Shell::with(|it| it.limits.memory_mb = 256).await;
    let flood = |size| json!({ "props": { "fault": { "flood": size } } });
    let slot = shell.page(json!([flood(16), flood(1)])).await;
    assert_eq!(slot.states(), ["failed", "server"]);
    assert_names(&slot, "reply may not pass the limit of 16 MiB");

    let page = shell.page(json!(vec![flood(13); 5])).await;
    assert_eq!(
        page.states().iter().filter(|it| **it == "server").count(),
        4
    );
    assert_names(&page, "remotes may not pass the limit of 64 MiB");
}

#[tokio::test(flavor = "multi_thread")]
async fn cookies_have_a_limit() {
    let shell = Shell::start().await;
    let with_cookie = async |bytes| {
        shell
            .get("/public/text", &[("cookie", &"a".repeat(bytes))])
            .await
    };
    assert_eq!(with_cookie(65_536).await.status, 200);
    let cookies = with_cookie(65_537).await;
    assert_eq!(cookies.status, 431);
    assert_names(&cookies, "limit of 64 KiB");
}

#[tokio::test(flavor = "multi_thread")]
async fn posted_props_may_be_saved_as_windows_does() {
    let shell = Shell::start().await;
    let saved = "\u{feff}{\r\n\"text\": \"thé\"\r\n}\r\n";
    let utf16 = Vec::from_iter(saved.encode_utf16().flat_map(u16::to_le_bytes));
    for body in [saved.into(), utf16] {
        assert_names(
            &shell.post("/_inlay/render/faulty", body).await,
            "<p>thé</p>",
        );
    }
    let legacy = shell
        .post("/_inlay/render/faulty", &b"{\n\"text\": \"th\xE9\"}"[..])
        .await;
    assert_names(&legacy, "line 2 is not valid UTF-8");
}
