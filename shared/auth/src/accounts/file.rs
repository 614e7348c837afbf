//! The format of the accounts file.

use std::{collections::BTreeMap, fs, io, path::Path};

use argon2::{ARGON2ID_IDENT, Params, PasswordHash};
use leptos_inlay_protocol::text;
use serde::Deserialize;
use toml::Spanned;

use crate::Error;

const MAX_NAME_BYTES: usize = 256;

pub(super) type ByName = BTreeMap<String, Account>;

pub(super) struct Account {
    pub(super) hash: String,
    pub(super) roles: Vec<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(default)]
    account: Vec<Entry>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    name: Spanned<String>,
    hash: Spanned<String>,
    #[serde(default)]
    roles: Vec<String>,
}

/// The file's text. A missing file is an empty one.
pub(super) fn read(path: &Path) -> Result<String, Error> {
    match fs::read(path) {
        Ok(bytes) => text::decode(&bytes).map_err(|error| malformed(path, error.to_string())),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(String::new()),
        Err(error) => Err(Error::file(path, error)),
    }
}

pub(super) fn parse(path: &Path, text: &str) -> Result<ByName, Error> {
    // The line is named and not quoted, to keep hashes out of logs.
    let at = |offset: usize, problem: &str| {
        let line = text::line_of(text, offset);
        malformed(path, format!("line {line}: {problem}"))
    };
    let file: File = toml::from_str(text).map_err(|error| {
        at(
            error.span().map_or(0, |span| span.start),
            &text::with_suggestion(error.message()),
        )
    })?;
    let mut accounts = ByName::new();
    for Entry { name, hash, roles } in file.account {
        let (offset, name) = (name.span().start, name.into_inner());
        check_name(&name).map_err(|problem| at(offset, &problem))?;
        if accounts.contains_key(&name) {
            return Err(at(offset, &format!("{name:?} is listed twice: remove one")));
        }
        if !is_argon2id(hash.get_ref()) {
            let problem = "this is not an argon2id hash: remove the account and add it again";
            return Err(at(hash.span().start, problem));
        }
        let hash = hash.into_inner();
        accounts.insert(name, Account { hash, roles });
    }
    Ok(accounts)
}

pub(super) fn check_name(name: &str) -> Result<(), String> {
    let fits = (1..=MAX_NAME_BYTES).contains(&name.len());
    if fits && name.trim() == name && !name.contains(char::is_control) {
        return Ok(());
    }
    Err(format!(
        "a name must have 1 to {MAX_NAME_BYTES} bytes, no control character and no space at either end"
    ))
}

fn is_argon2id(hash: &str) -> bool {
    PasswordHash::new(hash).is_ok_and(|hash| {
        hash.algorithm == ARGON2ID_IDENT && hash.hash.is_some() && Params::try_from(&hash).is_ok()
    })
}

fn malformed(path: &Path, problem: String) -> Error {
    let path = path.to_owned();
    Error::Accounts { path, problem }
}
