//! The rows of the tables in `docs/gate.md`, each through a real publish.

#![allow(dead_code, reason = "only the types' schemas are used")]

use std::collections::BTreeSet;

use leptos_inlay_protocol::{Schema, SliceDeclaration, SliceSpec};
use leptos_inlay_registry::{Error, Outcome, Release, Shell};
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::value::to_raw_value;

use crate::support::{NOW, Store, name, release, schema};

macro_rules! types {
    ($($item:item)*) => {$( #[derive(Deserialize, JsonSchema)] $item )*};
}

types! {
    struct One { a: u8 }
    struct Two { a: u8, b: u8 }
    struct Optional { a: u8, b: Option<u8> }
    struct Defaulted { a: u8, #[serde(default)] b: u8 }
    struct Renamed { a: u8, c: Option<u8> }
    struct Reordered { #[doc = "A comment."] b: u8, a: u8 }
    struct OtherDefault { a: u8, #[serde(default = "seven")] b: u8 }
    struct Letters { #[schemars(regex(pattern = "^[a-z]+$"))] a: String }
    struct Digits { #[schemars(regex(pattern = "^[0-9]+$"))] a: String }
    struct Holds<T> { inner: T }
    enum Few { A, B }
    enum More { A, B, C }
}

fn seven() -> u8 {
    7
}

#[track_caller]
fn is_safe(outcome: Result<Outcome, Error>) -> bool {
    match outcome {
        Err(Error::Breaks(_)) => false,
        outcome => outcome.unwrap().changed,
    }
}

/// Whether a remote may go from `Old` to `New` in its props, and whether in its events.
async fn verdicts<Old: JsonSchema, New: JsonSchema>() -> [bool; 2] {
    let mut verdicts = [false; 2];
    for (is_events, verdict) in [false, true].into_iter().zip(&mut verdicts) {
        let [old, new] =
            [("1.0.0", schema::<Old>()), ("1.1.0", schema::<New>())].map(|(version, schema)| {
                let mut cart = release("cart", version);
                let contract = &mut cart.manifest.description.contract;
                *(if is_events {
                    &mut contract.events
                } else {
                    &mut contract.props
                }) = schema;
                cart
            });
        let store = Store::folder();
        let shell = Shell::new(vec![old.manifest.description.contract], Vec::new());
        store
            .registry()
            .register(&name("shop"), &shell)
            .await
            .unwrap();
        *verdict = is_safe(store.publish(&new).await);
    }
    verdicts
}

#[tokio::test]
async fn props_and_events() {
    const SAFE: bool = true;
    const BREAKS: bool = false;
    macro_rules! rows {
        ($($old:ty => $new:ty, $props:ident $events:ident;)*) => {$(
            assert_eq!(verdicts::<$old, $new>().await, [$props, $events], stringify!($old => $new));
        )*};
    }
    rows! {
        One => Optional, SAFE SAFE;
        One => Defaulted, SAFE SAFE;
        One => Two, BREAKS SAFE;
        Two => One, BREAKS BREAKS;
        Optional => One, BREAKS BREAKS;
        Optional => Renamed, BREAKS BREAKS;
        Few => More, SAFE BREAKS;
        More => Few, BREAKS SAFE;
        u8 => u32, SAFE BREAKS;
        f32 => f64, SAFE BREAKS;
        u8 => Option<u8>, SAFE BREAKS;
        BTreeSet<u8> => Vec<u8>, SAFE BREAKS;
        u32 => u8, BREAKS SAFE;
        Option<u8> => u8, BREAKS SAFE;
        u64 => f64, BREAKS BREAKS;
        Two => Reordered, SAFE SAFE;
        Defaulted => OtherDefault, SAFE SAFE;
        Letters => Digits, BREAKS BREAKS;
    }
}

fn using(remote: &str, version: &str, schema: Schema) -> Release {
    let mut release = release(remote, version);
    release.manifest.description.slices.push(SliceSpec {
        declaration: SliceDeclaration {
            slice: name("basket"),
            version: 1,
            persist: None,
            writers: None,
            private: false,
        },
        schema,
        default: to_raw_value(&()).unwrap(),
    });
    release
}

#[tokio::test]
async fn slices_alone_and_published_together() {
    for (old, new, is_safe_alone) in [
        (schema::<One>(), schema::<Two>(), true),
        (schema::<Holds<One>>(), schema::<Holds<Optional>>(), true),
        (schema::<Holds<One>>(), schema::<Holds<Two>>(), false),
        (schema::<Holds<u8>>(), schema::<Holds<String>>(), false),
        (schema::<Two>(), schema::<One>(), false),
    ] {
        let store = Store::folder();
        let both = |version, schema: &Schema| {
            ["cart", "header"].map(|it| using(it, version, schema.clone()))
        };
        let registry = store.registry();
        registry
            .publish(&both("1.0.0", &old), None, NOW)
            .await
            .unwrap();
        let next = both("1.1.0", &new);
        assert_eq!(
            is_safe(store.publish(&next[0]).await),
            is_safe_alone,
            "{new:?}"
        );
        assert!(is_safe(registry.publish(&next, None, NOW).await), "{new:?}");
    }
}

#[tokio::test]
async fn before_version_1_a_minor_is_a_major() {
    let store = Store::folder();
    for (version, props) in [
        ("0.3.2", schema::<One>()),
        ("0.4.0", schema::<Two>()),
        ("0.4.1", schema::<Two>()),
    ] {
        let mut cart = release("cart", version);
        cart.manifest.description.contract.props = props;
        store.publish(&cart).await.unwrap();
    }
    assert_eq!(store.served("cart").await, ["0.4.1", "0.3.2"]);
}
