use std::collections::BTreeMap;

use proptest::{prelude::*, test_runner::RngSeed};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{from_str, to_string};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Shape {
    Unit,
    Newtype(i128),
    Tuple(u64, char),
    Struct { ratio: f32, note: Option<String> },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind")]
enum Tagged {
    Exact { id: u64, offset: i64, weight: f64 },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Sample {
    shapes: Vec<Shape>,
    by_number: BTreeMap<i64, bool>,
    by_text: BTreeMap<String, Tagged>,
}

fn sample() -> impl Strategy<Value = Sample> {
    use prop::collection::{btree_map, vec};
    let shape = prop_oneof![
        Just(Shape::Unit),
        any::<i128>().prop_map(Shape::Newtype),
        any::<(u64, char)>().prop_map(|(number, c)| Shape::Tuple(number, c)),
        (any::<f32>(), prop::option::of("(?s).*"))
            .prop_map(|(ratio, note)| Shape::Struct { ratio, note }),
    ];
    let tagged = any::<(u64, i64, f64)>().prop_map(|(id, offset, weight)| Tagged::Exact {
        id,
        offset,
        weight,
    });
    (
        vec(shape, 0..5),
        btree_map(any::<i64>(), any::<bool>(), 0..3),
        btree_map("(?s).*", tagged, 0..3),
    )
        .prop_map(|(shapes, by_number, by_text)| Sample {
            shapes,
            by_number,
            by_text,
        })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1000, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn values_come_back_unchanged_through_either_codec(value in sample()) {
        let (ours, theirs) = (to_string(&value).unwrap(), serde_json::to_string_pretty(&value).unwrap());
        prop_assert_eq!(&from_str::<Sample>(&ours).unwrap(), &value);
        prop_assert_eq!(&from_str::<Sample>(&theirs).unwrap(), &value);
        prop_assert_eq!(&serde_json::from_str::<Sample>(&ours).unwrap(), &value);
    }

    #[test]
    fn it_accepts_exactly_what_serde_json_accepts(
        text in r#"(\[|\]|\{|\}|,|:|"a"|"|\\|\\u(d83d|de42|00e9)|é|-|0|12|\.|e|true|null| |\n){0,8}"#
    ) {
        prop_assert_eq!(from_str::<Value>(&text).ok(), serde_json::from_str::<Value>(&text).ok());
    }
}

#[test]
fn errors_name_the_field() {
    let error = |json: &str| from_str::<Sample>(json).unwrap_err().to_string();
    assert_eq!(error("{}"), "field `shapes`: a value is required");
    assert_eq!(
        error(r#"{"shapes":["Unit",{"Struct":{"ratio":"1"}}]}"#),
        "field `shapes[1].Struct.ratio`: expected f32, found text"
    );
    assert_eq!(
        error(r#"{"shapes":[{"Tuple":[-1,"a"]}]}"#),
        "field `shapes[0].Tuple[0]`: expected u64"
    );
    assert!(
        error(r#"{"shapes":["Round"]}"#).starts_with("field `shapes[0]`: unknown variant `Round`")
    );
    assert!(error(&format!(r#"{{"other":{}"#, "[".repeat(100_000))).contains("limit of 64"));
}

#[test]
fn what_would_arrive_changed_is_refused() {
    let nan = vec![Shape::Struct {
        ratio: f32::NAN,
        note: None,
    }];
    assert!(
        to_string(&nan)
            .unwrap_err()
            .to_string()
            .starts_with("field `[0].Struct.ratio`: JSON has no NaN")
    );
    assert!(to_string(&Some(None::<u8>)).is_err());
    assert!(from_str::<f32>("1e39").is_err());
    assert!(
        from_str::<f64>(&to_string(&-0.0).unwrap())
            .unwrap()
            .is_sign_negative()
    );
    assert_eq!(from_str::<String>(r#""\ud83d\ude42""#).unwrap(), "🙂");
}
