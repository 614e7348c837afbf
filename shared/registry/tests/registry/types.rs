//! The gate's verdicts on real Rust types, against what serde does with their values.

#![allow(dead_code, reason = "fields are only serialised")]

use std::collections::{BTreeMap, BTreeSet};

use leptos_inlay_registry::gate::schema::{Kind, compare};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use serde_json::{Value, json};

use crate::support::schema;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Verdict {
    /// Every value arrives whole.
    Safe,
    /// Every value is accepted, and some field is dropped.
    Drops,
    /// Some value is refused or altered.
    Breaks,
}

use Verdict::*;

/// `Drops` if `read` lacks only fields of `sent`. Fields that `read` has beside those are defaults.
fn arrival(sent: &Value, read: &Value) -> Verdict {
    let worst = |all: Vec<Verdict>| {
        [Breaks, Drops]
            .into_iter()
            .find(|it| all.contains(it))
            .unwrap_or(Safe)
    };
    match (sent, read) {
        (Value::Object(sent), Value::Object(read)) => worst(
            sent.iter()
                .map(|(key, sent)| read.get(key).map_or(Drops, |read| arrival(sent, read)))
                .collect(),
        ),
        (Value::Array(sent), Value::Array(read)) if sent.len() == read.len() => worst(
            sent.iter()
                .zip(read)
                .map(|(sent, read)| arrival(sent, read))
                .collect(),
        ),
        _ if sent == read || format!("{sent}.0") == format!("{read}") => Safe,
        _ => Breaks,
    }
}

#[track_caller]
fn check<W, R>(expected: Verdict, samples: Value)
where
    W: Serialize + DeserializeOwned + JsonSchema,
    R: Serialize + DeserializeOwned + JsonSchema,
{
    let found = compare(&schema::<W>().written, &schema::<R>().read);
    let gate = match (
        found.iter().any(|it| it.is_fatal()),
        found.iter().any(|it| it.kind == Kind::Unread),
    ) {
        (true, _) => Breaks,
        (false, true) => Drops,
        (false, false) => Safe,
    };
    let sent = serde_json::to_string(&serde_json::from_value::<Vec<W>>(samples).unwrap()).unwrap();
    let read =
        serde_json::from_str::<Vec<R>>(&sent).map(|read| serde_json::to_string(&read).unwrap());
    let serde = read.map_or(Breaks, |read| {
        arrival(&sent.parse().unwrap(), &read.parse().unwrap())
    });
    assert_eq!((gate, serde), (expected, expected), "{found:?}");
    // No type may stand in the way of its own next release.
    for own in [schema::<W>(), schema::<R>()] {
        assert_eq!(compare(&own.written, &own.read), []);
    }
}

macro_rules! types {
    ($($item:item)*) => {$( #[derive(Serialize, Deserialize, JsonSchema)] $item )*};
}

#[test]
fn numbers_and_text() {
    check::<u8, u16>(Safe, json!([0, 255]));
    check::<u16, u8>(Breaks, json!([256]));
    check::<u32, i64>(Safe, json!([u32::MAX]));
    check::<u32, i32>(Breaks, json!([u32::MAX]));
    check::<u64, u32>(Breaks, json!([u64::MAX]));
    check::<u64, i64>(Breaks, json!([u64::MAX]));
    check::<i8, u64>(Breaks, json!([-1]));
    check::<u32, std::num::NonZeroU32>(Breaks, json!([0]));
    check::<std::num::NonZeroU32, u32>(Safe, json!([1]));
    check::<u32, f64>(Safe, json!([u32::MAX]));
    check::<u64, f64>(Breaks, json!([(1_u64 << 53) + 1]));
    check::<u32, f32>(Breaks, json!([(1 << 24) + 1]));
    check::<f32, f64>(Safe, json!([0.1]));
    check::<f64, f32>(Breaks, json!([0.123_456_789_012]));
    check::<f64, i64>(Breaks, json!([1.0]));
    check::<char, String>(Safe, json!(["é"]));
    check::<String, char>(Breaks, json!(["ab"]));
    check::<std::net::Ipv4Addr, String>(Safe, json!(["127.0.0.1"]));
    check::<String, std::net::Ipv4Addr>(Breaks, json!(["x"]));
    check::<u8, String>(Breaks, json!([1]));
    check::<bool, Option<bool>>(Safe, json!([true, false]));
    check::<Option<bool>, bool>(Breaks, json!([null]));
    check::<String, Value>(Safe, json!(["x"]));
    check::<Value, String>(Breaks, json!([1]));
}

#[test]
fn collections() {
    check::<Vec<u8>, Vec<u32>>(Safe, json!([[], [255]]));
    check::<Vec<u32>, Vec<u8>>(Breaks, json!([[256]]));
    check::<u8, Vec<u8>>(Breaks, json!([1]));
    check::<[u8; 2], Vec<u8>>(Safe, json!([[1, 2]]));
    check::<Vec<u8>, [u8; 2]>(Breaks, json!([[1]]));
    check::<(u8, u16), Vec<u16>>(Safe, json!([[1, 300]]));
    check::<(u8, u8), (u8, u8, u8)>(Breaks, json!([[1, 2]]));
    check::<(u8, String), (String, u8)>(Breaks, json!([[1, "a"]]));
    check::<BTreeSet<u8>, Vec<u8>>(Safe, json!([[1, 2]]));
    check::<Vec<u8>, BTreeSet<u8>>(Breaks, json!([[1, 1]]));
    check::<BTreeMap<String, u8>, BTreeMap<String, u16>>(Safe, json!([{ "a": 1 }]));
    check::<BTreeMap<String, u16>, BTreeMap<String, u8>>(Breaks, json!([{ "a": 256 }]));
    check::<BTreeMap<u32, u8>, BTreeMap<String, u8>>(Safe, json!([{ "1": 1 }]));
    check::<BTreeMap<String, u8>, BTreeMap<u32, u8>>(Breaks, json!([{ "a": 1 }]));
}

#[test]
fn structs() {
    types! {
        struct One { a: u8 }
        /// Comments and names are no part of a contract.
        struct Same { a: u8 }
        struct Two { a: u8, b: u8 }
        struct Defaulted { a: u8, #[serde(default)] b: u8 }
        struct Optional { a: u8, b: Option<u8> }
        struct Skipping { a: u8, #[serde(default, skip_serializing_if = "String::is_empty")] b: String }
        struct Needing { a: u8, b: String }
        struct Renamed { #[serde(default)] c: u8 }
        struct KeptName { #[serde(rename = "a")] c: u8 }
        #[serde(deny_unknown_fields)] struct Strict { a: u8 }
        struct Flat { #[serde(flatten)] inner: One, b: u8 }
        struct Wrapper(One);
        struct Tree { a: u8, children: Vec<Tree> }
        struct WideTree { a: u16, children: Vec<WideTree>, label: Option<String> }
    }
    let (one, two) = (|| json!([{ "a": 1 }]), || json!([{ "a": 1, "b": 2 }]));
    check::<One, Same>(Safe, one());
    check::<One, Two>(Breaks, one());
    check::<One, Defaulted>(Safe, one());
    check::<One, Optional>(Safe, one());
    check::<Two, One>(Drops, two());
    check::<Two, Strict>(Breaks, two());
    check::<Defaulted, Two>(Safe, one());
    check::<Optional, Two>(Breaks, one());
    check::<Skipping, Needing>(Breaks, one());
    check::<One, Renamed>(Drops, one());
    check::<One, KeptName>(Safe, one());
    check::<Two, Flat>(Safe, two());
    check::<One, Wrapper>(Safe, one());
    check::<Two, BTreeMap<String, u8>>(Safe, two());
    check::<BTreeMap<String, u8>, One>(Breaks, json!([{}]));
    check::<Vec<Option<Two>>, Vec<Option<One>>>(Drops, json!([two()]));
    check::<Tree, WideTree>(
        Safe,
        json!([{ "a": 1, "children": [{ "a": 255, "children": [] }] }]),
    );
    check::<WideTree, Tree>(
        Breaks,
        json!([{ "a": 1, "children": [{ "a": 256, "children": [] }] }]),
    );
}

#[test]
fn enums() {
    types! {
        enum Few { A, B }
        enum More { /** With a comment, schemars writes it another way. */ A, B, C }
        #[serde(rename_all = "lowercase")] enum Lower { A, B }
        enum Data { A, B(u8), C { x: u8 } }
        enum WiderData { A, B(u16), C { x: u8, y: Option<u8> }, D(String) }
        enum NeedyData { A, B(u8), C { x: u8, y: u8 } }
        struct Inner { x: u8 }
        #[serde(tag = "t")] enum Tagged { A, B(Inner) }
        #[serde(tag = "t")] enum MoreTagged { A, B { x: u16 }, C { y: u8 } }
        #[serde(tag = "t", content = "c")] enum Adjacent { A(u8) }
        #[serde(tag = "t", content = "c")] enum MoreAdjacent { A(u16), B }
        #[serde(untagged)] enum Loose { A(u8), B(String) }
        #[serde(untagged)] enum Looser { A(u8), B(String), C(bool) }
        #[serde(untagged)] enum Overlapping { A { x: u8, y: u8 }, B { x: u8 } }
        struct FlatEnum { id: u8, #[serde(flatten)] kind: Tagged }
        struct MoreFlatEnum { id: u8, #[serde(flatten)] kind: MoreTagged }
    }
    let tagged = || json!([{ "t": "A" }, { "t": "B", "x": 1 }]);
    let data = || json!(["A", { "B": 255 }, { "C": { "x": 1 } }]);
    check::<Few, More>(Safe, json!(["A", "B"]));
    check::<More, Few>(Breaks, json!(["C"]));
    check::<Few, Lower>(Breaks, json!(["A"]));
    check::<Few, String>(Safe, json!(["A"]));
    check::<String, Few>(Breaks, json!(["x"]));
    check::<Few, Option<More>>(Safe, json!(["A"]));
    check::<Data, WiderData>(Safe, data());
    check::<WiderData, Data>(Breaks, json!([{ "D": "" }]));
    check::<Data, NeedyData>(Breaks, data());
    check::<NeedyData, Data>(Drops, json!([{ "C": { "x": 1, "y": 2 } }]));
    check::<Tagged, MoreTagged>(Safe, tagged());
    check::<MoreTagged, Tagged>(Breaks, json!([{ "t": "C", "y": 1 }]));
    check::<Tagged, Data>(Breaks, tagged());
    check::<Adjacent, MoreAdjacent>(Safe, json!([{ "t": "A", "c": 1 }]));
    check::<Loose, Looser>(Safe, json!([1, "a"]));
    check::<Looser, Loose>(Breaks, json!([true]));
    check::<Inner, Overlapping>(Safe, json!([{ "x": 1 }]));
    check::<FlatEnum, MoreFlatEnum>(Safe, json!([{ "id": 1, "t": "B", "x": 1 }]));
    check::<Result<u8, String>, Result<u16, String>>(Safe, json!([{ "Ok": 1 }, { "Err": "" }]));
}

#[test]
fn what_cannot_be_judged_passes_only_unchanged() {
    let even = json!({ "type": "integer", "multipleOf": 2 });
    let record =
        |a: &Value, b| json!({ "type": "object", "properties": { "a": a, "b": { "type": b } } });
    assert_eq!(
        compare(&record(&even, "integer"), &record(&even, "number")),
        []
    );
    let found = compare(
        &record(&json!({ "type": "integer", "multipleOf": 4 }), "null"),
        &record(&even, "null"),
    );
    assert_eq!((&*found[0].field, found[0].kind), ("a", Kind::Unjudged));
    assert!(found[0].cause.contains("`multipleOf`"));
}
