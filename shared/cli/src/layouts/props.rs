//! Checks the props that a layout gives a remote against its contract.

use std::collections::BTreeMap;

use boon::{Compiler, Schemas, SchemeUrlLoader, ValidationError};
use leptos_inlay_protocol::ContractSpec;
use leptos_inlay_registry::layout::{Param, Source};
use serde_json::{Map, Value, json};

use super::{Mistake, file::Remote, listed, mistake};

type Checked = (Map<String, Value>, BTreeMap<String, Param>);

pub(super) fn check(remote: &Remote, contract: &ContractSpec) -> Result<Checked, Mistake> {
    let name = &remote.name;
    // The remote would pass over a prop that it does not know, but here it is surely a slip.
    let known = |prop: &str| match contract.props["properties"].as_object() {
        Some(properties) if properties.contains_key(prop) => Ok(()),
        properties => Err(format!(
            "`{name}` has no prop `{prop}`: it has {}",
            listed(properties.into_iter().flat_map(Map::keys))
        )),
    };

    let mut props = Map::new();
    for (prop, value) in &remote.props {
        known(prop).map_err(|cause| mistake(value, cause))?;
        let json = to_json(value.get_ref())
            .map_err(|cause| mistake(value, format!("field `{prop}`: {cause}")))?;
        props.insert(prop.clone(), json);
    }

    let mut schema = contract.props.clone();
    let mut params = BTreeMap::new();
    for (prop, written) in &remote.params {
        known(prop).map_err(|cause| mistake(written, cause))?;
        let source = source(written.get_ref()).map_err(|cause| mistake(written, cause))?;
        let is_text =
            is_text(&contract.props, &contract.props["properties"][prop], 0).ok_or_else(|| {
                mistake(
                    written,
                    format!(
                        "field `{prop}` cannot come from a URL: only text, numbers and booleans can"
                    ),
                )
            })?;
        // A query may lack its parameter, but a path that matches has all of its own.
        if let (Source::Path | Source::Route(_), Some(Value::Array(required))) =
            (&source, schema.get_mut("required"))
        {
            required.retain(|field| field != prop);
        }
        params.insert(prop.clone(), Param { source, is_text });
    }

    validate(schema, &Value::Object(props.clone())).map_err(|(path, cause)| {
        let field = if path.is_empty() {
            String::new()
        } else {
            format!("field `{path}`: ")
        };
        let cause = format!("these props break the contract of `{name}`: {field}{cause}");
        match remote.props.get(path.split('.').next().unwrap_or_default()) {
            Some(value) => mistake(value, cause),
            None => mistake(name, cause),
        }
    })?;
    Ok((props, params))
}

fn source(written: &str) -> Result<Source, String> {
    match written.split_once('.') {
        None if written == "path" => Ok(Source::Path),
        Some(("path", name)) => Ok(Source::Route(name.to_owned())),
        Some(("query", name)) => Ok(Source::Query(name.to_owned())),
        _ => Err(format!(
            r#"{written:?} is no part of a URL: write "path", "path.NAME" or "query.NAME""#
        )),
    }
}

/// Whether `schema` takes text rather than a number or a boolean, if it takes any of them.
fn is_text(root: &Value, schema: &Value, depth: u8) -> Option<bool> {
    let has = |name: &str| {
        schema["type"] == name
            || schema["type"]
                .as_array()
                .is_some_and(|types| types.contains(&json!(name)))
    };
    if has("string") || ["integer", "number", "boolean"].into_iter().any(has) {
        return Some(has("string"));
    }
    let referred = schema["$ref"]
        .as_str()
        .and_then(|to| root.pointer(to.strip_prefix('#')?));
    let choices = ["anyOf", "oneOf"]
        .into_iter()
        .filter_map(|key| schema[key].as_array())
        .flatten();
    // A type may refer to itself.
    referred
        .into_iter()
        .chain(choices)
        .filter(|_| depth < 8)
        .find_map(|inner| is_text(root, inner, depth + 1))
}

fn to_json(value: &toml::Value) -> Result<Value, &'static str> {
    Ok(match value {
        toml::Value::String(text) => json!(text),
        toml::Value::Integer(number) => json!(number),
        toml::Value::Float(number) if number.is_finite() => json!(number),
        toml::Value::Float(_) => return Err("JSON has no NaN or infinity: give a finite number"),
        toml::Value::Boolean(flag) => json!(flag),
        toml::Value::Datetime(moment) => json!(moment.to_string()),
        toml::Value::Array(items) => items.iter().map(to_json).collect::<Result<_, _>>()?,
        toml::Value::Table(table) => Value::Object(
            table
                .iter()
                .map(|(key, item)| Ok((key.clone(), to_json(item)?)))
                .collect::<Result<_, &str>>()?,
        ),
    })
}

/// Gives the path of the field that does not fit, and why.
fn validate(schema: Value, props: &Value) -> Result<(), (String, String)> {
    const URL: &str = "inlay:contract";
    let (mut compiler, mut schemas) = (Compiler::new(), Schemas::new());
    // With no loader, a `$ref` cannot read a file.
    compiler.use_loader(Box::new(SchemeUrlLoader::new()));
    let unreadable = |error| (String::new(), format!("its schema cannot be read: {error}"));
    compiler.add_resource(URL, schema).map_err(unreadable)?;
    let index = compiler.compile(URL, &mut schemas).map_err(unreadable)?;
    schemas.validate(props, index).map_err(|error| {
        let leaves = leaves(&error);
        let place = |leaf: &ValidationError| leaf.instance_location.to_string();
        let path = leaves.first().map(|leaf| place(leaf)).unwrap_or_default();
        let causes = leaves
            .iter()
            .filter(|leaf| place(leaf) == path)
            .map(|leaf| leaf.kind.to_string());
        (
            path.trim_start_matches('/').replace('/', "."),
            causes.collect::<Vec<_>>().join(", or "),
        )
    })
}

fn leaves<'e, 's, 'v>(error: &'e ValidationError<'s, 'v>) -> Vec<&'e ValidationError<'s, 'v>> {
    if error.causes.is_empty() {
        vec![error]
    } else {
        error.causes.iter().flat_map(leaves).collect()
    }
}
