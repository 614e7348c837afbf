use serde_json::json;

use crate::support::{Shell, times_logged};

#[tokio::test(flavor = "multi_thread")]
async fn metrics_are_not_public() {
    const KEY: &str = "3f9a1c07be5d4e2881aa6c90d7f35b42";
    assert_eq!(
        Shell::start()
            .await
            .get("/_inlay/metrics", &[])
            .await
            .status,
        404
    );
    let shell = Shell::with(|it| it.metrics_key = Some(KEY.to_owned().into())).await;
    for (given, status) in [("", 401), (&KEY[1..], 401), (KEY, 200)] {
        let bearer = format!("Bearer {given}");
        let answer = shell
            .get("/_inlay/metrics", &[("authorization", &bearer)])
            .await;
        assert_eq!(answer.status, status, "{given}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn each_slot_is_timed_and_counted_by_remote_and_version() {
    let shell = Shell::with(|it| it.demo = true).await;
    let slots = json!([{ "props": {} }, { "props": { "fault": "panic" } }, { "props": 1 }]);
    let page = shell.page(slots).await;
    let timings = page.headers["server-timing"].to_str().unwrap().split(", ");
    let timings = timings.map(|it| {
        it.strip_prefix("faulty;dur=")
            .unwrap()
            .trim_end_matches(";desc=miss")
    });
    let timings = timings.map(str::parse::<f64>);
    assert_eq!(timings.flatten().count(), 3);

    // The shell's own trial of the release is the fourth render.
    for (name, code, value) in [
        ("renders_total", "", "4"),
        ("render_seconds_count", "", "4"),
        ("render_failures_total", r#",code="panic""#, "1"),
        ("render_failures_total", r#",code="props""#, "1"),
        ("render_failures_total", r#",code="deadline""#, "0"),
        ("calls_total", "", "0"),
    ] {
        let series = format!(r#"inlay_{name}{{remote="faulty",version="0.1.0"{code}}}"#);
        assert_eq!(shell.metric(&series).await, value, "{series}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn browsers_reports_are_limited_and_forge_no_line() {
    let shell = Shell::start().await;
    assert_eq!(
        shell.post("/_inlay/report", "x".repeat(4097)).await.status,
        413
    );
    for count in 1..=61 {
        let answer = shell.post("/_inlay/report", "it broke\nERROR forged").await;
        assert_eq!(answer.status, if count <= 60 { 204 } else { 429 });
    }
    assert_eq!(times_logged(r"it broke\nERROR forged"), 60);
}
