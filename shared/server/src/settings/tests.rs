use super::Settings;

fn load(text: &[u8]) -> (tempfile::TempDir, Result<Settings, String>) {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("inlay.toml");
    std::fs::write(&file, text).unwrap();
    (
        folder,
        Settings::load(file).map_err(|error| error.to_string()),
    )
}

#[test]
fn paths_are_relative_to_the_file() {
    let (folder, settings) =
        load("\u{feff}registry = 'dépôt 1'\r\n[limits]\r\nmemory_mb = 8\r\n".as_bytes());
    let settings = settings.unwrap();
    assert_eq!(settings.registry, folder.path().join("dépôt 1").into());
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
    for part in ["inlay.toml", "line 2", "unknown field `them`", "`theme`"] {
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
fn variables_override_the_file() {
    let folder = load(b"registry = 'r'\nbase_path = '/a'").0;
    let read = |variables: &[(&str, &str)]| {
        let variables = variables
            .iter()
            .map(|(name, value)| (name.to_string(), value.to_string()));
        Settings::read(&folder.path().join("inlay.toml"), variables)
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
