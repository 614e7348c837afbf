//! Reads the JSON Schemas that schemars writes.

use serde_json::Value;

/// A part of a schema.
#[derive(Clone, Copy)]
pub(crate) struct Schema<'a> {
    root: &'a Value,
    node: &'a Value,
}

impl<'a> Schema<'a> {
    pub(crate) fn new(root: &'a Value) -> Self {
        Self { root, node: root }
    }

    fn at(self, node: &'a Value) -> Self {
        Self { node, ..self }
    }

    /// A keyword of this part, or else of the definition that it refers to.
    pub(crate) fn get(self, keyword: &str) -> Option<&'a Value> {
        self.node.get(keyword).or_else(|| {
            let pointer = self.node.get("$ref")?.as_str()?.strip_prefix('#')?;
            self.root.pointer(pointer)?.get(keyword)
        })
    }

    fn list(self, keyword: &str) -> &'a [Value] {
        self.get(keyword).map_or(&[], |value| match value {
            Value::Array(items) => items,
            one => std::slice::from_ref(one),
        })
    }

    /// The doc comment.
    pub(crate) fn description(self) -> &'a str {
        let text = self.get("description").and_then(Value::as_str);
        text.unwrap_or_default()
    }

    pub(crate) fn properties(self) -> impl Iterator<Item = (&'a str, Self)> {
        let properties = self.get("properties").and_then(Value::as_object);
        let properties = properties.into_iter().flatten();
        properties.map(move |(name, node)| (name.as_str(), self.at(node)))
    }

    pub(crate) fn property(self, name: &str) -> Option<Self> {
        Some(self.at(self.get("properties")?.get(name)?))
    }

    /// The alternatives of an enum or an `Option`.
    pub(crate) fn variants(self) -> impl Iterator<Item = Self> {
        let variants = self.list("oneOf").iter().chain(self.list("anyOf"));
        variants.map(move |node| self.at(node))
    }

    /// The values that it lists, but for `null`.
    pub(crate) fn constants(self) -> impl Iterator<Item = &'a Value> {
        let listed = self.list("enum").iter().chain(self.get("const"));
        listed.filter(|value| !value.is_null())
    }

    /// Its JSON type, not counting `null`.
    pub(crate) fn kind(self) -> Option<&'a str> {
        let mut kinds = self.list("type").iter().filter(|kind| *kind != "null");
        kinds.next().filter(|_| kinds.next().is_none())?.as_str()
    }

    /// The `T`, if this is an `Option<T>`.
    pub(crate) fn optional(self) -> Option<Self> {
        let is_nullable = |schema: Self| schema.list("type").iter().any(|kind| kind == "null");
        match Vec::from_iter(self.variants())[..] {
            [some, none] if is_nullable(none) => Some(some),
            _ => is_nullable(self).then_some(self),
        }
    }

    /// The names of its variants, if it is an enum and none of them has data.
    pub(crate) fn choices(self) -> Option<Vec<&'a str>> {
        let all_listed = self.variants().all(|one| one.constants().next().is_some());
        let listed = self.variants().flat_map(Self::constants);
        let names: Vec<_> =
            (self.constants().chain(listed).map(Value::as_str)).collect::<Option<_>>()?;
        (all_listed && !names.is_empty()).then_some(names)
    }

    /// A short name for its type.
    pub(crate) fn label(self) -> String {
        let inner = self.optional().unwrap_or(self);
        let text = |keyword| inner.node.get(keyword).and_then(Value::as_str);
        let name = (text("$ref").and_then(|pointer| pointer.rsplit('/').next()))
            .or(text("format"))
            .or(inner.kind())
            .unwrap_or("JSON");
        let mark = self.optional().map_or("", |_| "?");
        format!("{name}{mark}")
    }

    /// Says which field of `value`, whose own name is `path`, does not fit.
    pub(crate) fn check(self, value: &Value, path: &str) -> Result<(), String> {
        let wrong = |expected: String| Err(format!("`{path}` must be {expected}, not {value}"));
        if let Some(inner) = self.optional() {
            if value.is_null() {
                return Ok(());
            } else if !std::ptr::eq(inner.node, self.node) {
                return inner.check(value, path);
            }
        }
        if let Some(kind) = self.kind().filter(|kind| !is_of_kind(value, kind)) {
            return wrong(format!("of type {kind}"));
        }
        let is_listed =
            self.constants().next().is_none() || self.constants().any(|one| one == value);
        let is_variant = self.variants().next().is_none()
            || self.variants().any(|one| one.check(value, path).is_ok());
        if !is_listed || !is_variant {
            return wrong(match self.choices() {
                Some(names) => format!("one of {names:?}"),
                None => format!("a variant of {}", self.label()),
            });
        }
        match value {
            Value::Number(number) => {
                let limit = |keyword| self.get(keyword).and_then(Value::as_f64);
                match (limit("minimum"), limit("maximum")) {
                    (Some(least), _) if number.as_f64() < Some(least) => {
                        wrong(format!("at least {least}"))
                    }
                    (_, Some(most)) if number.as_f64() > Some(most) => {
                        wrong(format!("at most {most}"))
                    }
                    _ => Ok(()),
                }
            }
            Value::Array(items) => items.iter().enumerate().try_for_each(|(index, item)| {
                let node = self.list("prefixItems").get(index).or(self.get("items"));
                node.map_or(Ok(()), |node| {
                    self.at(node).check(item, &format!("{path}[{index}]"))
                })
            }),
            Value::Object(fields) => {
                let mut required = self.list("required").iter().filter_map(Value::as_str);
                if let Some(name) = required.find(|name| !fields.contains_key(*name)) {
                    return Err(format!("`{path}.{name}` is missing"));
                }
                let other = self.get("additionalProperties").map(|node| self.at(node));
                fields.iter().try_for_each(|(name, field)| {
                    let schema = self.property(name).or(other);
                    schema.map_or(Ok(()), |one| one.check(field, &format!("{path}.{name}")))
                })
            }
            _ => Ok(()),
        }
    }
}

fn is_of_kind(value: &Value, kind: &str) -> bool {
    match kind {
        "string" => value.is_string(),
        "boolean" => value.is_boolean(),
        "integer" => value.as_f64().is_some_and(|number| number.fract() == 0.0),
        "number" => value.is_number(),
        "array" => value.is_array(),
        "object" => value.is_object(),
        _ => true,
    }
}

#[cfg(test)]
#[allow(dead_code, reason = "only the types' schemas are used")]
mod tests {
    use schemars::{JsonSchema, schema_for};
    use serde_json::json;

    use super::Schema;

    #[derive(JsonSchema)]
    struct Order {
        size: Option<Size>,
        note: Option<String>,
        lines: Vec<Line>,
    }

    #[derive(JsonSchema)]
    enum Size {
        Small,
        /// A comment gives a variant a schema of its own.
        Large,
    }

    #[derive(JsonSchema)]
    struct Line {
        quantity: u8,
    }

    #[test]
    fn an_optional_enum_has_its_choices() {
        let root = schema_for!(Order).to_value();
        let size = Schema::new(&root).property("size").unwrap();
        assert_eq!(size.label(), "Size?");
        assert_eq!(
            size.optional().unwrap().choices().unwrap(),
            ["Small", "Large"]
        );
    }

    #[test]
    fn a_wrong_value_is_refused_with_its_field() {
        let root = schema_for!(Order).to_value();
        let check = |value| Schema::new(&root).check(&value, "order");
        check(json!({ "size": null, "note": "", "lines": [{ "quantity": 255 }] })).unwrap();
        for (value, cause) in [
            (json!({}), "`order.lines` is missing"),
            (
                json!({ "lines": [], "note": 1 }),
                "`order.note` must be of type string, not 1",
            ),
            (
                json!({ "lines": [], "size": 1 }),
                r#"`order.size` must be one of ["Small", "Large"], not 1"#,
            ),
            (
                json!({ "lines": [{ "quantity": 256 }] }),
                "`order.lines[0].quantity` must be at most 255, not 256",
            ),
        ] {
            assert_eq!(check(value).unwrap_err(), cause);
        }
    }
}
