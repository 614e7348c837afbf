//! Adds to a schema what serde holds a value to, or drops from it, and schemars leaves out.

use serde_json::{Map, Value};

const BRANCHES: [&str; 3] = ["allOf", "anyOf", "oneOf"];

/// A schema that also refuses an integer too large for its type, and a field that would be ignored.
pub fn strict(schema: &Value) -> Value {
    let mut schema = schema.clone();
    tighten(&mut schema, false);
    schema
}

/// `is_part` says that the same object has other fields elsewhere, as with `#[serde(flatten)]`.
fn tighten(schema: &mut Value, is_part: bool) {
    let Value::Object(keywords) = schema else {
        return;
    };
    if let Some((minimum, maximum)) = range(keywords) {
        keywords.entry("minimum").or_insert(minimum.into());
        keywords.entry("maximum").or_insert(maximum.into());
    }
    let has_fields = keywords.contains_key("properties");
    let has_parts = BRANCHES
        .iter()
        .chain(&["$ref"])
        .any(|it| keywords.contains_key(*it));
    if has_fields && !has_parts && !is_part {
        keywords
            .entry("additionalProperties")
            .or_insert(false.into());
    }
    for (keyword, value) in keywords {
        let are_parts =
            BRANCHES.contains(&&**keyword) && (is_part || has_fields || keyword == "allOf");
        match (keyword.as_str(), value) {
            ("properties" | "$defs", Value::Object(named)) => {
                named.values_mut().for_each(|it| tighten(it, false))
            }
            ("allOf" | "anyOf" | "oneOf" | "prefixItems", Value::Array(list)) => {
                list.iter_mut().for_each(|it| tighten(it, are_parts));
            }
            ("items" | "additionalProperties", one) => tighten(one, false),
            _ => {}
        }
    }
}

fn range(keywords: &Map<String, Value>) -> Option<(i64, u64)> {
    Some(match keywords.get("format")?.as_str()? {
        "uint32" => (0, u32::MAX.into()),
        "uint64" => (0, u64::MAX),
        "int32" => (i32::MIN.into(), i32::MAX as u64),
        "int64" => (i64::MIN, i64::MAX as u64),
        // In the browser, `usize` and `isize` have 32 bits.
        "uint" => (0, u32::MAX.into()),
        "int" => (i32::MIN.into(), i32::MAX as u64),
        _ => return None,
    })
}

#[cfg(test)]
#[allow(dead_code, reason = "only the types' schemas are used")]
mod tests {
    use schemars::{JsonSchema, schema_for};
    use serde_json::json;

    use super::strict;
    use crate::validate;

    #[derive(JsonSchema)]
    struct Order {
        lines: Vec<Line>,
        #[serde(flatten)]
        delivery: Delivery,
    }

    #[derive(JsonSchema)]
    struct Line {
        count: u32,
    }

    #[derive(JsonSchema)]
    #[serde(tag = "by")]
    enum Delivery {
        Post { days: i32 },
    }

    #[test]
    fn it_refuses_only_what_serde_would_refuse_or_drop() {
        let check = |line| {
            let order = json!({ "lines": [line], "by": "Post", "days": -1 });
            validate(strict(schema_for!(Order).as_value()), &order).map_err(|it| it.field)
        };
        assert_eq!(check(json!({ "count": u32::MAX })), Ok(()));
        assert_eq!(
            check(json!({ "count": 1_u64 << 32 })).unwrap_err(),
            "lines.0.count"
        );
        assert_eq!(
            check(json!({ "count": 1, "cuont": 1 })).unwrap_err(),
            "lines.0"
        );
    }
}
