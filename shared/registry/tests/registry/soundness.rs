//! Whatever change the gate accepts, an independent validator agrees with: boon, which shares no
//! code with the comparison.

use boon::{Compiler, Schemas};
use leptos_inlay_registry::gate::schema::compare;
use proptest::{
    prelude::*,
    test_runner::{RngAlgorithm, TestRng},
};
use serde_json::{Map, Value, json};

const NAMES: [&str; 3] = ["a", "b", "t"];
const TEXTS: [&str; 4] = ["", "a", "b", "abc"];

struct Dice(TestRng);

impl Dice {
    fn below(&mut self, limit: usize) -> usize {
        self.0.next_u32() as usize % limit
    }

    fn pick<T: Clone>(&mut self, from: &[T]) -> T {
        from[self.below(from.len())].clone()
    }

    fn several(&mut self, most: usize, mut one: impl FnMut(&mut Self) -> Value) -> Vec<Value> {
        (0..self.below(most + 1)).map(|_| one(self)).collect()
    }

    /// Every object says what it does with other keys, so a writer's values are just its valid ones.
    fn schema(&mut self, depth: usize) -> Value {
        let inner = |dice: &mut Self| dice.schema(depth - 1);
        let mut schema = match self.below(if depth == 0 { 7 } else { 14 }) {
            0 => {
                return self.pick(&[
                    json!(true),
                    json!({ "type": "null" }),
                    json!({ "type": "boolean" }),
                ]);
            }
            1 => {
                json!({ "type": self.pick(&[json!("integer"), json!("number"), json!(["integer", "null"])]) })
            }
            2 => json!({ "type": self.pick(&[json!("string"), json!(["string", "null"])]) }),
            3 => json!({ "type": "string", "enum": [self.pick(&TEXTS), "c"] }),
            4 => return json!({ "const": self.scalar() }),
            5 => json!({ "type": "array", "items": { "$ref": "#" } }),
            6 => return json!({ "$ref": "#/$defs/Shared" }),
            7 => json!({ "type": "array", "items": inner(self) }),
            8 => json!({ "type": "array", "prefixItems": [inner(self)], "items": inner(self) }),
            9 => {
                return json!({ self.pick(&["anyOf", "oneOf", "allOf"]): [inner(self), inner(self)] });
            }
            10 => json!({ "type": "object", "additionalProperties": inner(self) }),
            _ => {
                let fields: Map<_, _> = (0..=self.below(3))
                    .map(|_| (self.pick(&NAMES).to_owned(), inner(self)))
                    .collect();
                let required = Vec::from_iter(fields.keys().filter(|_| self.below(2) == 0));
                json!({ "type": "object", "required": required, "properties": fields, "additionalProperties": false })
            }
        };
        if self.below(3) == 0 {
            self.constrain(&mut schema);
        }
        schema
    }

    fn constrain(&mut self, schema: &mut Value) {
        let small = json!(self.below(3));
        let (keyword, value) = match (schema["type"].as_str().unwrap_or_default(), self.below(4)) {
            ("string", 0) => ("pattern", json!(self.pick(&["^a", "c$"]))),
            ("string", side) => (["minLength", "maxLength"][side % 2], small),
            ("array", 0) => ("uniqueItems", json!(true)),
            ("array", side) => (["minItems", "maxItems"][side % 2], small),
            ("object", _) => ("minProperties", small),
            (_, 0) => ("multipleOf", json!(2)),
            (_, side) => (["minimum", "maximum"][side % 2], small),
        };
        schema[keyword] = value;
    }

    /// Changes one place, as a team would.
    fn change(&mut self, schema: &mut Value) {
        let Value::Object(keywords) = schema else {
            return;
        };
        let key = self.pick(&Vec::from_iter(keywords.keys().cloned()));
        let is_one_of_several = keywords.len() > 1;
        match (&*key, &mut keywords[&key], self.below(8)) {
            ("properties", Value::Object(fields), 0) => {
                drop(fields.insert(self.pick(&NAMES).to_owned(), self.schema(1)))
            }
            ("properties" | "$defs", Value::Object(all), _) => {
                let index = self.below(all.len());
                self.change(all.values_mut().nth(index).unwrap());
            }
            ("items" | "additionalProperties", inner @ Value::Object(_), 1..) => self.change(inner),
            ("anyOf" | "oneOf" | "allOf" | "prefixItems", Value::Array(all), 0 | 1) => {
                all.push(self.schema(1))
            }
            ("anyOf" | "oneOf" | "allOf" | "prefixItems", Value::Array(all), _) => {
                self.change(&mut all[0])
            }
            ("required" | "enum", Value::Array(all), 0..4) if all.len() > 1 => drop(all.remove(0)),
            (_, _, 0 | 1) => self.constrain(schema),
            (_, _, 2) => {
                *schema =
                    json!({ self.pick(&["anyOf", "oneOf"]): [self.schema(0), schema.clone()] })
            }
            (_, _, 3) => *schema = self.schema(1),
            ("type", kind, _) if *kind == "integer" => *kind = json!("number"),
            _ if is_one_of_several => drop(keywords.remove(&key)),
            _ => {}
        }
    }

    fn scalar(&mut self) -> Value {
        let text = json!(self.pick(&TEXTS));
        self.pick(&[
            json!(null),
            json!(true),
            json!(false),
            json!(-1),
            json!(0),
            json!(1),
            json!(2),
            json!(3),
            json!(0.5),
            json!("c"),
            text.clone(),
            text,
        ])
    }

    /// A value that has a fair chance of being valid. The validator has the last word.
    fn value(&mut self, schema: &Value, root: &Value, depth: usize) -> Value {
        let choices = ["anyOf", "oneOf", "allOf"]
            .iter()
            .find_map(|key| schema[key].as_array());
        match (schema["type"].as_str(), choices, schema["$ref"].as_str()) {
            _ if depth == 0 => self.scalar(),
            (_, Some(choices), _) => {
                let choice = self.pick(choices);
                self.value(&choice, root, depth - 1)
            }
            (_, _, Some(to)) => self.value(root.pointer(&to[1..]).unwrap(), root, depth - 1),
            (Some("array"), ..) => {
                let first = schema["prefixItems"]
                    .get(0)
                    .map(|first| self.value(first, root, depth - 1));
                let rest = self.several(2, |dice| dice.value(&schema["items"], root, depth - 1));
                first.into_iter().chain(rest).collect()
            }
            (Some("object"), ..) => {
                let mut fields = Map::new();
                for name in NAMES {
                    let field = schema["properties"]
                        .get(name)
                        .unwrap_or(&schema["additionalProperties"]);
                    if *field != false && self.below(4) > 0 {
                        fields.insert(name.to_owned(), self.value(field, root, depth - 1));
                    }
                }
                fields.into()
            }
            (Some("string"), ..) => json!(self.pick(&["", "a", "b", "c", "abc"])),
            _ => schema
                .get("const")
                .cloned()
                .unwrap_or_else(|| self.scalar()),
        }
    }
}

fn validator(schema: &Value) -> Option<impl Fn(&Value) -> bool + use<>> {
    let (mut compiler, mut schemas) = (Compiler::new(), Schemas::new());
    compiler.add_resource("inlay:test", schema.clone()).ok()?;
    let index = compiler.compile("inlay:test", &mut schemas).ok()?;
    Some(move |value: &Value| schemas.validate(value, index).is_ok())
}

/// A writer that says nothing of other keys sends none, which a validator has to be told.
fn is_open(schema: &Value) -> bool {
    match schema {
        Value::Object(keywords) => {
            (schema["type"] == "object" && !keywords.contains_key("additionalProperties"))
                || keywords.values().any(is_open)
        }
        Value::Array(all) => all.iter().any(is_open),
        _ => false,
    }
}

#[test]
fn no_accepted_change_refuses_a_value() {
    let rounds = std::env::var("INLAY_ROUNDS").map_or(6000, |rounds| rounds.parse().unwrap());
    let mut dice = Dice(TestRng::from_seed(RngAlgorithm::ChaCha, &[5; 32]));
    let (mut accepted, mut refused, mut values) = (0, 0, 0);
    for _ in 0..rounds {
        let mut old = json!({ "anyOf": [dice.schema(3)] });
        let mut new = old.clone();
        let mut shared = [(); 2].map(|()| json!({ "type": "integer", "minimum": 1 }));
        for _ in 0..=dice.below(2) {
            let changed = if dice.below(8) == 0 {
                &mut shared[1]
            } else {
                &mut new["anyOf"][0]
            };
            dice.change(changed);
        }
        [old["$defs"], new["$defs"]] = shared.map(|shared| json!({ "Shared": shared }));

        for (written, read) in [(&old, &new), (&new, &old)] {
            if written == read || is_open(written) {
                continue;
            }
            if compare(written, read).iter().any(|it| it.is_fatal()) {
                refused += 1;
                continue;
            }
            let Some((is_written, is_read)) = validator(written).zip(validator(read)) else {
                continue;
            };
            accepted += 1;
            for value in (0..20)
                .map(|_| dice.value(written, written, 8))
                .filter(&is_written)
            {
                values += 1;
                assert!(
                    is_read(&value),
                    "{value}\nis written by {written}\nand refused by {read}"
                );
            }
        }
    }
    println!("{accepted} changes accepted and checked with {values} values, {refused} refused");
    assert!(accepted > rounds / 10 && refused > rounds / 10 && values > rounds);
}
