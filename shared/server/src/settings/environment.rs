//! Settings from variables: `INLAY_SIGN_IN__SESSIONS` is `sign_in.sessions`.

use std::io::{self, Write};

use leptos_inlay_protocol::text::nearest;
use toml::{Table, Value};

/// The keys at the top of the file. Other `INLAY_*` variables are not the shell's.
pub(super) const KEYS: [&str; 26] = [
    "assets_origin",
    "base_path",
    "cache",
    "cache_mb",
    "demo",
    "dev",
    "dictionaries",
    "fallback_secret",
    "languages",
    "limits",
    "log_format",
    "metrics_key",
    "name",
    "origins",
    "public_url",
    "registry",
    "registry_api",
    "remotes",
    "render_cache_mb",
    "secret",
    "sign_in",
    "site_name",
    "stop_delay_ms",
    "stylesheet",
    "theme",
    "watch",
];

/// Puts a variable in `table`, and says whether it is a setting.
pub(super) fn set(table: &mut Table, variable: &str, text: String) -> Result<bool, String> {
    let Some(path) = variable.strip_prefix("INLAY_").map(str::to_lowercase) else {
        return Ok(false);
    };
    let mut keys = Vec::from_iter(path.split("__").map(str::to_owned));
    if !KEYS.contains(&&*keys[0]) {
        if let Some(key) = nearest(&keys[0], KEYS) {
            let _ = writeln!(
                io::stderr(),
                "warning: {variable} is not a setting: did you mean INLAY_{}?",
                key.to_uppercase()
            );
        }
        return Ok(false);
    }
    let value = typed(&Vec::from_iter(keys.iter().map(String::as_str)), text);
    if let [first, remote, ..] = &mut keys[..]
        && ["remotes", "watch"].contains(&first.as_str())
    {
        *remote = remote.replace('_', "-");
    }
    let last = keys.pop().unwrap_or_default();
    let parent = keys.into_iter().try_fold(table, |table, key| {
        table
            .entry(key)
            .or_insert_with(|| Table::new().into())
            .as_table_mut()
    });
    let parent =
        parent.ok_or_else(|| format!("{variable} names a key inside a value that has none"))?;
    parent.insert(last, value);
    Ok(true)
}

/// The key decides the type, since a secret may well look like a number.
fn typed(keys: &[&str], text: String) -> Value {
    match keys {
        [
            "cache_mb" | "demo" | "dev" | "dictionaries" | "registry_api" | "render_cache_mb"
            | "stop_delay_ms",
        ]
        | ["limits", _]
        | ["remotes", _, "limits", _]
        | ["remotes", _, "pass_authorization"]
        | ["sign_in", "session_hours" | "trusted_proxies"]
        | ["sign_in", "oidc", "end_session"] => text.trim().parse().unwrap_or(text.into()),
        ["languages" | "origins"] | ["sign_in", "oidc", "scopes"] => {
            let items = text
                .split(',')
                .map(str::trim)
                .filter(|item| !item.is_empty());
            Vec::from_iter(items).into()
        }
        _ => text.into(),
    }
}
