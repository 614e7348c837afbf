//! Checks props that are data against a contract.

use boon::{Compiler, Schemas, SchemeUrlLoader, ValidationError};
use leptos_inlay_protocol::ContractSpec;
use serde_json::{Value, json};

use super::schema::{Difference, Kind};
use crate::layout::{Placement, Source};

/// What keeps a remote with this contract from standing in a layout.
pub fn of_placement(placement: &Placement, contract: &ContractSpec) -> Vec<Difference> {
    let mut schema = contract.props.read.clone();
    let difference = |field: &String, kind, cause: &str| Difference {
        field: field.clone(),
        kind,
        cause: cause.to_owned(),
    };
    let mut found = Vec::new();
    for prop in placement.props.keys().chain(placement.params.keys()) {
        if schema["properties"].get(prop).is_none() {
            found.push(difference(
                prop,
                Kind::Unread,
                "it is sent, and would be ignored",
            ));
        } else if let Some(param) = placement.params.get(prop)
            && takes_text(contract, prop) != Some(param.is_text)
        {
            let cause = "it comes from the URL, and its type changed";
            found.push(difference(prop, Kind::Refused, cause));
        }
    }
    // A query may lack its parameter, but a path that matches has all of its own.
    if let Some(Value::Array(required)) = schema.get_mut("required") {
        required.retain(|field| {
            let param = field.as_str().and_then(|field| placement.params.get(field));
            param.is_none_or(|param| matches!(param.source, Source::Query(_)))
        });
    }
    found.extend(validate(schema, &Value::Object(placement.props.clone())).err());
    found
}

/// Whether a prop takes text rather than a number or a boolean, if it takes any of them.
pub fn takes_text(contract: &ContractSpec, prop: &str) -> Option<bool> {
    let root = &contract.props.read;
    is_text(root, &root["properties"][prop], 0)
}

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

/// Gives the first field of `value` that does not fit `schema`.
pub fn validate(schema: Value, value: &Value) -> Result<(), Difference> {
    const URL: &str = "inlay:contract";
    let (mut compiler, mut schemas) = (Compiler::new(), Schemas::new());
    // With no loader, a `$ref` cannot read a file.
    compiler.use_loader(Box::new(SchemeUrlLoader::new()));
    let unreadable = |error| Difference {
        field: String::new(),
        kind: Kind::Unjudged,
        cause: format!("its schema cannot be read: {error:#}"),
    };
    compiler.add_resource(URL, schema).map_err(unreadable)?;
    let index = compiler.compile(URL, &mut schemas).map_err(unreadable)?;
    schemas.validate(value, index).map_err(|error| {
        let leaves = leaves(&error);
        let place = |leaf: &ValidationError| leaf.instance_location.to_string();
        let path = leaves.first().map(|leaf| place(leaf)).unwrap_or_default();
        let causes = leaves
            .iter()
            .filter(|leaf| place(leaf) == path)
            .map(|leaf| leaf.kind.to_string());
        Difference {
            field: path.trim_start_matches('/').replace('/', "."),
            kind: Kind::Refused,
            cause: causes.collect::<Vec<_>>().join(", or "),
        }
    })
}

fn leaves<'e, 's, 'v>(error: &'e ValidationError<'s, 'v>) -> Vec<&'e ValidationError<'s, 'v>> {
    if error.causes.is_empty() {
        vec![error]
    } else {
        error.causes.iter().flat_map(leaves).collect()
    }
}
