use super::{Settings, environment::KEYS};

fn load(text: &[u8]) -> (tempfile::TempDir, Result<Settings, String>) {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("inlay.toml");
    std::fs::write(&file, text).unwrap();
    let settings = Settings::load(file).map_err(|error| error.to_string());
    // Tests compare the settings of different files.
    (folder, settings.map(|it| Settings { source: None, ..it }))
}

#[test]
fn paths_are_relative_to_the_file() {
    let (folder, settings) =
        load("\u{feff}registry = 'dépôt 1'\r\n[limits]\r\nmemory_mb = 8\r\n".as_bytes());
    let settings = settings.unwrap();
    assert_eq!(
        settings.registry,
        Some(folder.path().join("dépôt 1").into())
    );
    assert_eq!(
        (settings.limits.memory_mb, settings.limits.deadline_ms),
        (8, 2000)
    );
}

#[test]
fn development_is_off_until_a_key_asks_for_it() {
    for (keys, on) in [
        ("", false),
        ("dev = true", true),
        ("[watch]\ncart = 'http://127.0.0.1:3101'", true),
    ] {
        let settings = load(format!("registry = 'r'\n{keys}").as_bytes()).1;
        assert_eq!(settings.unwrap().is_development(), on, "{keys}");
    }
}

#[test]
fn a_mistake_is_reported_with_its_file_and_line() {
    let error = load(b"registry = 'r'\nthem = 'a.css'").1.unwrap_err();
    for part in [
        "inlay.toml",
        "line 2",
        "unknown field `them`",
        "did you mean `theme`?",
    ] {
        assert!(error.contains(part), "{error}");
    }
}

#[test]
fn a_value_that_cannot_work_is_refused_by_its_key() {
    for (keys, cause) in [
        ("languages = ['en us']", "\"en us\""),
        ("base_path = 'shop'", "`base_path`"),
        ("base_path = '/a/../b'", "`base_path`"),
        ("public_url = 'https://shop.test/eu'", "`public_url`"),
        ("origins = ['*']", "`origins`"),
        ("remotes.Cart = {}", "not a valid name"),
        (
            "remotes.cart.upstreams.api = 'file:///etc'",
            "`remotes.cart.upstreams.api`",
        ),
        (
            "remotes.my-cart.service = 'http://cart'",
            "INLAY_REMOTES__MY_CART__SERVICE_KEY",
        ),
        ("secret = 'short'\nsign_in.accounts = 'a'", "fewer than 32"),
        (
            "secret = '9f1c7be04a5d4c3e8b26d0a7f3e9514c'\nsign_in.accounts = 'a'\n\
             fallback_secret = 'change-me-0123456789-0123456789-0123456789'",
            "`fallback_secret` is an example",
        ),
    ] {
        let error = load(format!("registry = 'r'\n{keys}").as_bytes())
            .1
            .unwrap()
            .check()
            .unwrap_err();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn only_a_demo_or_development_has_sign_in_without_a_secret() {
    for (keys, starts) in [("", false), ("demo = true", true), ("dev = true", true)] {
        let text = format!("{keys}\nfallback_secret = ''\nsign_in.accounts = 'a'");
        let mut settings = load(text.as_bytes()).1.unwrap();
        assert_eq!(settings.check().is_ok(), starts, "{keys}");
    }
}

#[test]
fn variables_override_the_file() {
    let folder = load(b"registry = 'r'\nbase_path = '/a'").0;
    let read = |variables: &[(&str, &str)]| {
        let variables = variables
            .iter()
            .map(|(name, value)| (name.to_string(), value.to_string()));
        Settings::read(Some(&folder.path().join("inlay.toml")), variables)
    };
    let settings = read(&[
        ("INLAY_BASE_PATH", "/b"),
        ("INLAY_REMOTES__MY_CART__SETTINGS__API_KEY", "7"),
        ("INLAY_OTHER", ""),
    ])
    .unwrap();
    assert_eq!(
        (
            &*settings.base_path,
            &*settings.remotes["my-cart"].settings["api_key"]
        ),
        ("/b", "7")
    );
    assert!(
        read(&[("INLAY_SIGN_IN__ACOUNTS", "")])
            .unwrap_err()
            .contains("INLAY_SIGN_IN__ACOUNTS")
    );
}

const EVERY_SETTING: &str = r#"
assets_origin = "https://cdn.test"
base_path = "/shop"
cache = "/cache"
cache_mb = 6
demo = true
dev = true
dictionaries = true
fallback_secret = "1"
languages = ["fr", "en"]
log_format = "json"
metrics_key = "12345"
name = "shop"
origins = ["https://a.test", "https://b.test"]
public_url = "https://shop.test"
registry = "s3://sites/shop"
secret = "true"
site_name = "A shop"
stop_delay_ms = 5
registry_api = true
render_cache_mb = 5
stylesheet = "/shell.css"
theme = "/theme.css"
watch.my-cart = "http://127.0.0.1:3101"
[limits]
breaker_failures = 1
breaker_pause_ms = 2
deadline_ms = 3
head_ms = 8
memory_mb = 4
renders = 5
requests = 6
[remotes.my-cart]
service = ["http://blue.test", "http://green.test"]
service_key = "007"
settings.page_size = "10"
upstreams.bank = "https://bank.test"
[sign_in]
accounts = "/accounts.toml"
session_hours = 7
sessions = "redis://sessions.test"
trusted_proxies = 1
[sign_in.oidc]
client_id = "42"
client_secret = "43"
end_session = true
issuer = "https://id.test"
name_claim = "email"
roles_claim = "groups"
scopes = ["email", "groups"]
"#;

fn variables(name: String, value: &toml::Value) -> Vec<(String, String)> {
    let text = |it: &toml::Value| it.as_str().map_or(it.to_string(), str::to_owned);
    match value {
        toml::Value::Table(table) => table
            .iter()
            .flat_map(|(key, it)| variables(format!("{name}__{key}"), it))
            .collect(),
        toml::Value::Array(all) => vec![(name, Vec::from_iter(all.iter().map(text)).join(", "))],
        _ => vec![(name, text(value))],
    }
}

#[test]
fn every_setting_can_come_from_the_environment() {
    // serde lists the fields, so a new setting cannot be forgotten here.
    let fields = load(b"zzz = 1").1.unwrap_err();
    let mut fields = Vec::from_iter(fields.split('`').skip(3).step_by(2));
    fields.sort_unstable();
    let table: toml::Table = EVERY_SETTING.parse().unwrap();
    assert_eq!((&fields[..], table.len()), (&KEYS[..], KEYS.len()));

    let all = table
        .iter()
        .flat_map(|(key, it)| variables(format!("INLAY_{key}"), it));
    let all = all.map(|(name, value)| (name.to_uppercase().replace('-', "_"), value));
    let from_variables = Settings::read(None, all).unwrap();
    let from_file = load(EVERY_SETTING.as_bytes()).1.unwrap();
    assert_eq!(format!("{from_variables:?}"), format!("{from_file:?}"));
    assert_eq!(from_variables.secret.unwrap().0, "true");
}

#[test]
fn a_file_from_windows_gives_the_same_settings() {
    let plain = format!("{:?}", load(EVERY_SETTING.as_bytes()).1.unwrap());
    let saved = format!("\u{feff}# Équipe{}", EVERY_SETTING.replace('\n', "\r\n"));
    let utf16 = Vec::from_iter(saved.encode_utf16().flat_map(u16::to_le_bytes));
    for bytes in [saved.as_bytes(), &utf16] {
        assert_eq!(format!("{:?}", load(bytes).1.unwrap()), plain);
    }
    let error = load(b"demo = true\n# \xC9quipe").1.unwrap_err();
    assert!(
        error.contains("inlay.toml: line 2 is not valid UTF-8"),
        "{error}"
    );
}

#[test]
fn no_secret_is_printed() {
    let keys = "secret = 'hush'\nfallback_secret = 'hush'\nregistry = 's3://b/p?secret_access_key=hush'\n\
                sign_in.sessions = 'redis://:hush@host'";
    assert!(!format!("{:?}", load(keys.as_bytes()).1.unwrap()).contains("hush"));
    assert!(!load(b"secret = 'hush").1.unwrap_err().contains("hush"));
}

#[test]
fn a_deadline_that_was_written_bounds_calls_until_they_have_their_own() {
    for (toml, milliseconds) in [
        ("", 30_000),
        ("limits.deadline_ms = 2000", 2000),
        ("limits = { deadline_ms = 500, call_ms = 9000 }", 9000),
        (
            "limits.call_ms = 9000\nremotes.cart.limits.call_ms = 100",
            100,
        ),
        (
            "limits.deadline_ms = 500\nremotes.other.limits.call_ms = 100",
            500,
        ),
    ] {
        let mut settings = Settings::from_table(toml.parse().unwrap(), "".as_ref()).unwrap();
        settings.check().unwrap();
        assert_eq!(
            settings.call_limits("cart").deadline.as_millis(),
            milliseconds,
            "{toml}"
        );
    }
}
