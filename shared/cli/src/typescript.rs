//! Writes a contract as TypeScript types.

use leptos_inlay_protocol::ContractSpec;
use serde_json::{Map, Value, json};

/// A `.d.ts` with the props that the remote reads, and the events that it writes.
pub(crate) fn declarations(contract: &ContractSpec) -> String {
    let name = &contract.name;
    format!(
        "// The contract of `{name}`. `cargo inlay build` wrote this file.\n\n{}\n{}\n\
         declare global {{\n  interface InlayRemotes {{\n    \"{name}\": {{ props: Props; event: Event }};\n  }}\n}}\n",
        Root("Props").declare(&contract.props.read),
        Root("Event").declare(&contract.events.written),
    )
}

/// The name of a schema's type, and of the namespace that has its `$defs`.
#[derive(Clone, Copy)]
struct Root(&'static str);

impl Root {
    fn declare(self, schema: &Value) -> String {
        let alias = |name: &str, schema, indent: &str| {
            let (comment, of) = (comment(schema, indent), self.of(schema, indent));
            format!("{comment}{indent}export type {name} = {of};\n")
        };
        let mut text = alias(self.0, schema, "");
        if let Some(definitions) = schema["$defs"].as_object() {
            let each = definitions
                .iter()
                .map(|(name, it)| alias(&identifier(name), it, "  "));
            text += &format!(
                "export namespace {} {{\n{}}}\n",
                self.0,
                String::from_iter(each)
            );
        }
        text
    }

    fn of(self, schema: &Value, indent: &str) -> String {
        if *schema == false || schema["not"] == json!({}) {
            return "never".to_owned();
        }
        let each = |keyword: &str| {
            let schemas = schema[keyword].as_array()?.iter();
            Some(Vec::from_iter(schemas.map(|it| self.of(it, indent))))
        };
        let mut parts = Vec::from_iter(self.own(schema, indent));
        parts.extend(
            schema["$ref"]
                .as_str()
                .map(|to| match to.strip_prefix("#/$defs/") {
                    Some(name) => format!("{}.{}", self.0, identifier(name)),
                    None => self.0.to_owned(),
                }),
        );
        parts.extend(["anyOf", "oneOf"].into_iter().filter_map(each).map(union));
        parts.extend(each("allOf").into_iter().flatten());
        match &parts[..] {
            [] => "unknown".to_owned(),
            [only] => only.clone(),
            _ => format!("({})", parts.join(") & (")),
        }
    }

    /// What `schema` says without the help of other schemas.
    fn own(self, schema: &Value, indent: &str) -> Option<String> {
        if let Some(only) = schema.get("const") {
            return Some(only.to_string());
        }
        if let Some(choices) = schema["enum"].as_array() {
            return Some(union(choices.iter().map(Value::to_string).collect()));
        }
        let named = |kind: &Value| match kind.as_str().unwrap_or_default() {
            "integer" if is_wide(schema) => "number | bigint".to_owned(),
            "integer" => "number".to_owned(),
            "array" => self.array(schema, indent),
            "object" => self.object(schema, indent),
            plain @ ("number" | "string" | "boolean" | "null") => plain.to_owned(),
            _ => "unknown".to_owned(),
        };
        match &schema["type"] {
            Value::Null => schema
                .get("properties")
                .map(|_| self.object(schema, indent)),
            Value::Array(kinds) => Some(union(kinds.iter().map(named).collect())),
            kind => Some(named(kind)),
        }
    }

    fn array(self, schema: &Value, indent: &str) -> String {
        let rest = format!("Array<{}>", self.of(&schema["items"], indent));
        let Some(first) = schema["prefixItems"].as_array() else {
            return rest;
        };
        let mut items = Vec::from_iter(first.iter().map(|it| self.of(it, indent)));
        if schema["maxItems"] != first.len() {
            items.push(format!("...{rest}"));
        }
        format!("[{}]", items.join(", "))
    }

    fn object(self, schema: &Value, indent: &str) -> String {
        let fields = schema["properties"].as_object().filter(|it| !it.is_empty());
        let Some(fields) = fields else {
            // A map with numbers for keys has a pattern.
            let patterns = schema["patternProperties"].as_object();
            let values = patterns.map(Map::values).and_then(|mut it| it.next());
            let values = values.unwrap_or(&schema["additionalProperties"]);
            return format!("{{ [key: string]: {} }}", self.of(values, indent));
        };
        let inner = format!("{indent}  ");
        let lines = fields.iter().map(|(name, field)| {
            let required = schema["required"].as_array();
            let mark = if required.is_some_and(|it| it.contains(&json!(name))) {
                ""
            } else {
                "?"
            };
            let (comment, of) = (comment(field, &inner), self.of(field, &inner));
            format!("{comment}{inner}{}{mark}: {of};\n", json!(name))
        });
        format!("{{\n{}{indent}}}", String::from_iter(lines))
    }
}

/// The loader holds an integer that a `number` would round as a `bigint`.
fn is_wide(schema: &Value) -> bool {
    let format = schema["format"].as_str().unwrap_or_default();
    ["int64", "int128"].iter().any(|end| format.ends_with(end))
}

fn union(choices: Vec<String>) -> String {
    if choices.is_empty() {
        "never".to_owned()
    } else {
        choices.join(" | ")
    }
}

fn comment(schema: &Value, indent: &str) -> String {
    let text = schema["description"]
        .as_str()
        .map(|it| it.replace("*/", r"*\/"));
    text.map(|text| format!("{indent}/** {text} */\n"))
        .unwrap_or_default()
}

/// No reserved word starts with a capital.
fn identifier(name: &str) -> String {
    let plain = name.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    if plain.starts_with(|c: char| c.is_ascii_uppercase()) {
        plain
    } else {
        format!("_{plain}")
    }
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn a_schemas_text_never_becomes_code(text in "(?s)([*/\\\\\"]|.){0,8}") {
            let comment = comment(&json!({ "description": text }), "");
            prop_assert_eq!(comment.find("*/"), Some(comment.len() - "*/\n".len()));
            let name = identifier(&text);
            prop_assert!(name.starts_with(|c: char| c == '_' || c.is_ascii_uppercase()));
            prop_assert!(name.bytes().all(|b| b == b'_' || b.is_ascii_alphanumeric()));
        }
    }
}
