//! Edits of `[remotes.*]` while a shell runs, and the releases that need them.

use serde_json::json;

use crate::harness::{
    Built, ClosedPort, Configure, Fetch, KEY, Mock, Server, Site, assert_line, service, slots_page,
    wait_until,
};

fn write(site: &Site, remotes: &str) {
    site.write(
        "inlay.toml",
        &format!("limits.deadline_ms = 20000\n{remotes}"),
    );
}

fn start(site: &Site, remotes: &str) -> Server {
    write(site, remotes);
    site.host().with("CONFIG", site.path("inlay.toml")).serve()
}

fn page(shell: &Server) -> String {
    shell.get(&slots_page(&[("courier", json!({}))])).text
}

#[test]
fn a_shell_follows_its_file_and_a_release_waits_for_what_it_needs() {
    let site = Site::with([Built::courier("0.1.0")]);
    let shell = start(&site, "remotes.courier.settings.hello = 'Ahoy'");
    assert!(page(&shell).contains("Ahoy"));

    let mut needy = Built::courier("0.1.1");
    needy.0.manifest.config.settings.insert("hello".to_owned());
    needy.0.manifest.config.upstreams.insert("api".to_owned());
    let publish = format!("publish {}", site.folder_of(needy));
    for flags in ["", "--preview"] {
        let refused = site.run_to(3, &format!("{publish} {flags}")).json();
        assert_eq!(refused["breaks"].as_array().unwrap().len(), 1);
        assert_eq!(refused["breaks"][0]["field"], "upstreams.api");
    }
    let forced = site.run_to(1, &format!("{publish} --force")).stderr;
    assert_line(
        &forced,
        r#"cannot serve courier 0.1.1: …needs "api" in `upstreams`"#,
    );
    assert_eq!(shell.release("courier")["version"], "0.1.0");

    let upstream = Mock::start(async || "from the new upstream");
    let table = "[remotes.courier]\nsettings.hello = 'Salut'\nupstreams.api";
    write(&site, &format!("{table} = '{}'", upstream.url));
    shell.wait_for_live("courier", "0.1.1");
    let is_as_edited = || {
        page(&shell).contains("Salut")
            && shell.call_upstream().fetch().text.contains("from the new")
    };
    assert!(is_as_edited());

    for (broken, cause) in [
        ("not toml", "line 2"),
        (&*format!("{table} = 'ftp://x'"), "must be an http"),
    ] {
        write(&site, broken);
        shell
            .process
            .wait_for_log(&format!("the settings stay as they were…{cause}"));
        assert!(is_as_edited());
    }
    site.write("inlay.toml", "");
    shell
        .process
        .wait_for_log("the settings stay as they were…it is empty");
    write(&site, "site_name = 'Other'");
    shell
        .process
        .wait_for_log("an edit of `site_name` needs a restart");
    shell.process.wait_for_log("a live release lacks a setting");
}

#[test]
fn a_service_can_move_while_its_release_is_live() {
    let site = Site::with([Built::of("services", "courier")]);
    let [old, new] = [(); 2].map(|()| service("courier").serve());
    let at =
        |url: &str| format!("remotes.courier = {{ service = '{url}', service_key = '{KEY}' }}");
    let shell = start(&site, &at(&old.url));
    let status = || {
        shell
            .call(&shell.release("courier"), "facts")
            .fetch()
            .status
    };
    assert_eq!(status(), 200);
    let closed = ClosedPort::new();
    write(&site, &at(&closed.url()));
    wait_until(|| status() != 200);
    drop(old);
    write(&site, &at(&new.url));
    wait_until(|| status() == 200);
}
