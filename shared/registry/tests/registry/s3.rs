//! What S3's documentation says that it may do, and what some of its imitators do.

use leptos_inlay_registry::{Error, Registry};

use crate::support::{NOW, Store, name, release};

#[tokio::test]
async fn a_conflict_or_a_lost_answer_makes_each_change_once() {
    for fault in ["conflicts", "loses-answers"] {
        let store = Store::bucket(fault);
        for version in ["1.0.0", "1.1.0", "1.2.0"] {
            store.publish(&release("cart", version)).await.unwrap();
        }
        let outcome = store
            .registry()
            .rollback(&name("cart"), None, NOW)
            .await
            .unwrap();
        assert_eq!(
            (outcome.revision.number, store.served("cart").await),
            (4, vec!["1.1.0".to_owned()]),
            "{fault}"
        );
    }
}

#[tokio::test]
async fn listings_are_read_to_their_last_page() {
    let store = Store::bucket("short-pages");
    for minor in 0..7 {
        store
            .publish(&release("cart", &format!("1.{minor}.0")))
            .await
            .unwrap();
    }
    assert_eq!(store.registry().latest().await.unwrap().number, 7);
    assert_eq!(
        store
            .registry()
            .prune(Default::default(), false)
            .await
            .unwrap()
            .releases
            .len(),
        6
    );
}

#[tokio::test]
async fn a_store_that_cannot_create_if_absent_is_refused() {
    let store = Store::bucket("ignores-conditions");
    for _ in 0..2 {
        assert!(matches!(
            store.publish(&release("cart", "1.0.0")).await,
            Err(Error::Overwrites)
        ));
    }
    assert_eq!(store.registry().latest().await.unwrap().number, 0);
}

#[tokio::test]
async fn a_bucket_that_is_closed_or_absent_does_not_pass_for_empty() {
    for (fault, cause) in [("denies", "AccessDenied"), ("absent", "NoSuchBucket")] {
        let error = Store::bucket(fault).registry().latest().await.unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
        assert_eq!(
            matches!(error, Error::Denied(_)),
            fault == "denies",
            "{error}"
        );
    }
}

#[test]
fn a_wrong_url_is_refused_without_its_keys() {
    for (url, remedy) in [
        ("gs://bucket", "s3://BUCKET/PREFIX"),
        (
            "s3://bucket?secret_access_key=hush&regoin=x",
            "no option `regoin`",
        ),
    ] {
        let error = Registry::open(url).unwrap_err().to_string();
        assert!(error.contains(remedy) && !error.contains("hush"), "{error}");
    }
}
