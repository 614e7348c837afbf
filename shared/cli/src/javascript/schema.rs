//! Checks the schemas that people write. What the browser would not enforce is refused here.

use anyhow::{Result, bail, ensure};
use leptos_inlay_registry::gate::{props::validate, schema::Kind};
use serde_json::Value;

/// The keywords with no schema inside: those that `adapter/src/schema.ts` checks, then annotations.
const PLAIN: &str = "type enum const required minimum maximum exclusiveMinimum exclusiveMaximum \
                     minLength maxLength pattern minItems maxItems uniqueItems \
                     $schema $comment title description default examples deprecated format";

/// Sees that `schema` can be used, and that `example` fits it.
pub(super) fn check(schema: &Value, example: Option<&Value>) -> Result<()> {
    keywords(schema)?;
    match validate(schema.clone(), example.unwrap_or(&Value::Null)) {
        Err(wrong) if wrong.kind == Kind::Unjudged => bail!("{}", wrong.cause),
        Err(wrong) if example.is_some() && wrong.field.is_empty() => bail!("{}", wrong.cause),
        Err(wrong) if example.is_some() => bail!("field `{}`: {}", wrong.field, wrong.cause),
        _ => Ok(()),
    }
}

/// A slice's fields travel one by one, so each has a schema and a default of its own.
pub(super) fn check_slice(schema: &Value, default: &Value) -> Result<()> {
    let Some(fields) = schema["properties"].as_object() else {
        bail!("its `schema` has no `properties`: list the fields that the remote uses");
    };
    for field in fields.keys() {
        ensure!(
            default.get(field).is_some(),
            "add the field `{field}` to its `default`"
        );
    }
    check(schema, Some(default))
}

fn keywords(schema: &Value) -> Result<()> {
    for (keyword, value) in schema.as_object().into_iter().flatten() {
        match &**keyword {
            "items" | "additionalProperties" => keywords(value)?,
            "properties" | "$defs" => {
                let mut named = value.as_object().into_iter().flatten();
                named.try_for_each(|(_, inner)| keywords(inner))?;
            }
            "prefixItems" | "anyOf" | "oneOf" | "allOf" => {
                value
                    .as_array()
                    .into_iter()
                    .flatten()
                    .try_for_each(keywords)?;
            }
            "$ref" => ensure!(
                value
                    .as_str()
                    .is_some_and(|to| to == "#" || to.starts_with("#/$defs/")),
                "the `$ref` {value} cannot be followed: point it at `#/$defs/NAME`"
            ),
            _ => ensure!(
                PLAIN.split_whitespace().any(|known| known == keyword),
                "the keyword `{keyword}` is not checked in browsers: write the schema without it"
            ),
        }
    }
    Ok(())
}
