use std::{fs, thread};

use leptos_inlay_auth::accounts::add;

use crate::support::*;

#[tokio::test]
async fn only_the_right_password_signs_in() {
    let setup = Setup::with_ada("");
    let site = setup.start().await;
    let mut browser = Browser::default();
    // An unknown name is hashed against ada's entry, which must not let it in.
    for (name, password) in [
        ("ada", "wrong"),
        ("ada", ""),
        ("eve", PASSWORD),
        ("", PASSWORD),
    ] {
        let response = browser.sign_in(&site, name, password).await;
        assert_eq!(
            location(&response),
            "/_inlay/sign-in?next=%2Forders&problem=credentials"
        );
    }
    let padded = form("ada", PASSWORD, "/") + "&more=" + &"x".repeat(20_000);
    for body in [padded, "%FF=%&&=".into()] {
        let response = browser.send(&site, post_sign_in(), body).await;
        assert_eq!(problem(&response), Some("credentials"));
    }
    assert!(browser.cookies.is_empty());

    assert_eq!(
        location(&browser.sign_in(&site, "ada ", PASSWORD).await),
        "/orders"
    );
    let user = browser.user(&site).await.unwrap();
    assert_eq!((&*user.id, &*user.name), ("local:ada", "ada"));
    assert_eq!(user.roles, ["admin"]);
}

#[tokio::test]
async fn changes_to_the_file_reach_open_sessions() {
    let setup = Setup::new(ACCOUNTS);
    let (site, file) = (setup.start().await, setup.accounts());
    add(&file, "ada", PASSWORD, &["admin".into()]).unwrap();
    let mut browser = ada(&site).await;

    let text = fs::read_to_string(&file).unwrap();
    fs::write(&file, text.replace("admin", "clerk")).unwrap();
    assert_eq!(browser.user(&site).await.unwrap().roles, ["clerk"]);

    fs::write(&file, format!("{text}[[")).unwrap();
    assert_eq!(browser.user(&site).await, None);
    assert_eq!(
        problem(&browser.sign_in(&site, "ada", PASSWORD).await),
        Some("unavailable")
    );
    fs::write(&file, text).unwrap();
    assert!(browser.user(&site).await.is_some());

    fs::write(&file, "").unwrap();
    assert_eq!(browser.user(&site).await, None);
    add(&file, "ada", "a new password", &[]).unwrap();
    assert_eq!(browser.user(&site).await, None);
}

#[tokio::test]
async fn a_file_saved_on_windows_is_read_and_added_to() {
    let setup = Setup::with_ada("");
    let text = fs::read_to_string(setup.accounts()).unwrap();
    let text = format!("\u{feff}# Équipe\n{text}# The end").replace('\n', "\r\n");
    let little = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let big = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
    for bytes in [little, big, text.into_bytes()] {
        fs::write(setup.accounts(), bytes).unwrap();
        let site = setup.start().await;
        ada(&site).await;

        let name = "سام \"o'k\"";
        add(&setup.accounts(), name, "pw", &[]).unwrap();
        assert_eq!(
            problem(&Browser::default().sign_in(&site, name, "pw").await),
            None
        );
        let text = fs::read_to_string(setup.accounts()).unwrap();
        assert!(text.starts_with("# Équipe\n") && text.contains("# The end\n\n[[account]]\n"));
    }
}

#[tokio::test]
async fn a_malformed_file_is_refused_with_its_line() {
    let setup = Setup::with_ada("");
    let good = fs::read_to_string(setup.accounts()).unwrap();
    for (text, expected) in [
        (
            good.replace("roles", "rolls"),
            "line 4: unknown field `rolls`",
        ),
        (
            good.replace("argon2id", "argon2i"),
            "line 3: this is not an argon2id hash",
        ),
        (good.replace("\"ada\"", "\"\""), "line 2: a name must"),
        (good.repeat(2), "line 6: \"ada\" is listed twice"),
        (format!("{good}[["), "line 5: "),
    ] {
        fs::write(setup.accounts(), &text).unwrap();
        let error = setup.auth().await.unwrap_err().to_string();
        assert!(
            error.contains(&format!("accounts.toml: {expected}")),
            "{error}"
        );
        assert!(add(&setup.accounts(), "sam", "pw", &[]).is_err());
        assert_eq!(fs::read_to_string(setup.accounts()).unwrap(), text);
    }
}

#[test]
fn adding_refuses_what_could_never_sign_in() {
    let setup = Setup::with_ada("");
    let long = "x".repeat(1025);
    for (name, password) in [
        ("ada", "pw"),
        ("sam", ""),
        ("sam", &long),
        (" sam", "pw"),
        ("a\nb", "pw"),
    ] {
        assert!(
            add(&setup.accounts(), name, password, &[]).is_err(),
            "{name:?}"
        );
    }
}

#[cfg(unix)]
#[test]
fn accounts_added_at_once_all_land_in_a_new_private_file() {
    use std::os::unix::fs::PermissionsExt;

    let folder = tempfile::tempdir().unwrap();
    let file = &folder.path().join("new/accounts.toml");
    thread::scope(|scope| {
        for name in ["a", "b", "c", "d"] {
            scope.spawn(move || add(file, name, "pw", &[]).unwrap());
        }
    });
    assert_eq!(
        fs::read_to_string(file)
            .unwrap()
            .matches("$argon2id$")
            .count(),
        4
    );
    assert_eq!(file.metadata().unwrap().permissions().mode() & 0o777, 0o600);
}
