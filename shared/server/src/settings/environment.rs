//! Settings from variables, which keeps secrets out of the file.

/// The keys that hold text, or tables of it, and so can be set by an `INLAY_*` variable.
const FROM_ENVIRONMENT: [&str; 8] = [
    "assets_origin",
    "base_path",
    "cache",
    "name",
    "public_url",
    "remotes",
    "secret",
    "sign_in",
];

/// `INLAY_SIGN_IN__SESSIONS` is `sign_in.sessions`. Other variables are passed over.
pub(super) fn set(table: &mut toml::Table, variable: &str, value: String) -> Option<()> {
    let path = variable.strip_prefix("INLAY_")?.to_lowercase();
    let mut keys = Vec::from_iter(path.split("__").map(str::to_owned));
    match &mut keys[..] {
        [first, ..] if !FROM_ENVIRONMENT.contains(&first.as_str()) => return None,
        [first, remote, ..] if first == "remotes" => *remote = remote.replace('_', "-"),
        _ => {}
    }
    let last = keys.pop()?;
    let parent = keys.into_iter().try_fold(table, |table, key| {
        table
            .entry(key)
            .or_insert_with(|| toml::Table::new().into())
            .as_table_mut()
    })?;
    parent.insert(last, value.into());
    Some(())
}
