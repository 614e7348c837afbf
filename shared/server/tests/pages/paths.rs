//! The paths of the site that a remote has: its routes, and its public files.

use std::time::Duration;

use leptos_inlay_protocol::Blob;
use leptos_inlay_registry::{Error, Outcome};
use serde_json::json;

use crate::harness::{
    Built, Fetch, Host, Ordinary, Server, Site, assert_line, block_on, client, wait_until,
};

fn hook(shell: &Server, cookie: &str) -> String {
    let request = shell.post("/ordinary/hook").header("cookie", cookie);
    request.with_json(&json!({ "event": "paid" })).fetch().text
}

/// A release with no code to speak of, these routes, and a file with this text at each of these paths.
fn owner(name: &str, version: &str, routes: &[&str], files: &[(&str, &str)]) -> Built {
    let mut release = Built::probe(version).named(name);
    let manifest = &mut release.0.manifest;
    manifest.description.routes = routes.iter().map(|it| it.parse().unwrap()).collect();
    for (path, text) in files {
        let blob = Blob::new(*text, "txt");
        manifest
            .files
            .public
            .insert((*path).to_owned(), blob.file.name.clone());
        manifest.files.assets.push(blob.file.clone());
        release.0.blobs.push(blob);
    }
    release
}

fn try_publish(site: &Site, release: Built) -> Result<Outcome, Error> {
    block_on(site.open().publish(&[release.0], None, Default::default()))
}

#[test]
fn a_function_that_redirects_takes_a_link_along() {
    // These are the headers that `leptos_axum::redirect` sets.
    let path = "/ordinary/mirror?set=location:%20/next%0Aserverfnredirect:%20";
    for host in Host::BOTH {
        let Ordinary { shell, .. } = &Ordinary::start(host, &[]);
        for (accept, status) in [("text/html,*/*", 302), ("application/json", 200)] {
            let answer = shell.request(path).header("accept", accept).fetch();
            assert_eq!(
                (answer.status, answer.header("location")),
                (status, Some("/next"))
            );
        }
    }
}

#[test]
fn a_route_answers_a_link_a_feed_reader_and_a_webhook() {
    for host in Host::BOTH {
        let Ordinary { shell, .. } = &Ordinary::start(host, &[]);
        let link = shell
            .request("/ordinary/mirror")
            .header("accept", "text/html")
            .fetch();
        assert_eq!(
            (link.status, link.header("cache-control")),
            (200, Some("public, max-age=60"))
        );
        let head = client()
            .head(format!("{}/ordinary/mirror", shell.url))
            .fetch();
        assert_eq!((head.status, &*head.text), (200, ""));
        assert_eq!(
            shell.get("/ordinary/mirror?a").header("cache-control"),
            Some("private, max-age=60")
        );

        assert_eq!(hook(shell, ""), r#""paid in release:first""#);
        let foreign = shell
            .post("/ordinary/hook")
            .header("origin", "http://other.test");
        assert_eq!(foreign.fetch().status, 403);
        for unlisted in ["/api/ticks?pause=1", "/ordinary/none"] {
            assert_eq!(shell.get(unlisted).status, 404);
        }
    }
}

#[test]
fn a_rule_covers_a_route_and_the_function_behind_it() {
    let Ordinary {
        shell, site, api, ..
    } = &Ordinary::start(Host::Sandbox, &[]);
    let behind = api.replace("/api", "/ordinary/mirror");
    let session = shell.sign_in("customer", "customer").fetch().cookie();
    for (routes, remotes, file) in [
        (json!([]), json!(["ordinary"]), 401),
        (json!(["/ordinary/mirror"]), json!([]), 200),
    ] {
        site.set_access(json!({ "in": { "routes": routes, "remotes": remotes, "roles": [] } }));
        wait_until(|| shell.get("/terms.txt").status == file);
        let link = shell.get("/ordinary/mirror");
        assert_eq!(
            link.header("location"),
            Some("/_inlay/sign-in?next=%2Fordinary%2Fmirror")
        );
        assert_eq!(shell.get(&behind).status, 401);
        let own = shell
            .request("/ordinary/mirror")
            .header("cookie", &session)
            .fetch();
        assert_eq!(
            (own.status, own.header("cache-control")),
            (200, Some("private, max-age=60"))
        );
    }
}

#[test]
fn a_route_follows_previews_and_canaries() {
    let Ordinary {
        shell,
        site,
        release,
        ..
    } = &Ordinary::start(Host::Sandbox, &[]);
    let next = [release
        .clone()
        .version("0.1.1")
        .patch_server("release:first", "release:other")
        .0];
    let (registry, hour) = (site.open(), Duration::from_secs(3600));
    let (_, link) =
        block_on(registry.preview(&next, "0".repeat(32), hour, Default::default())).unwrap();
    let previewer = shell.get(&format!("/_inlay/preview/{link}")).cookie();
    assert_line(&hook(shell, &previewer), "release:other");
    assert_line(&hook(shell, ""), "release:first");

    block_on(registry.publish(&next, Some(50), Default::default())).unwrap();
    for word in ["release:other", "release:first"] {
        wait_until(|| {
            let visitor = shell.get("/ordinary/mirror").cookie();
            !visitor.is_empty() && (0..5).all(|_| hook(shell, &visitor).contains(word))
        });
    }
}

#[test]
fn a_public_file_is_sent_whole_in_part_or_not_again() {
    let Ordinary { shell, .. } = &Ordinary::start(Host::Sandbox, &[]);
    let image = shell.get("/images/th%C3%A9%20vert.svg");
    assert_eq!(
        (image.status, image.header("content-type")),
        (200, Some("image/svg+xml"))
    );
    let sheet = shell.get("/pkg/ordinary.css");
    assert_eq!((sheet.status, &*sheet.text), (200, ""));

    let whole = shell.get("/terms.txt");
    assert_eq!(
        (&*whole.text, whole.header("cache-control")),
        ("Our terms\n", Some("no-cache"))
    );
    let tag = whole.header("etag").unwrap();
    let hashed = format!("/_inlay/assets/ordinary/{}", tag.trim_matches('"'));
    for path in ["/terms.txt", &hashed] {
        for (headers, status, text) in [
            (&[("if-none-match", tag)][..], 304, ""),
            (&[("range", "bytes=4-8")], 206, "terms"),
            (&[("range", "bytes=4-"), ("if-range", tag)], 206, "terms\n"),
            (&[("range", "bytes=-2")], 206, "s\n"),
            (&[("range", "bytes=4-99")], 206, "terms\n"),
            (
                &[("range", "bytes=4-"), ("if-range", "\"other\"")],
                200,
                "Our terms\n",
            ),
            (&[("range", "lines=1")], 200, "Our terms\n"),
            (&[("range", "bytes=10-")], 416, ""),
        ] {
            let answer = headers
                .iter()
                .fold(shell.request(path), |it, (name, value)| {
                    it.header(*name, *value)
                })
                .fetch();
            assert_eq!(
                (answer.status, &*answer.text),
                (status, text),
                "{headers:?}"
            );
        }
    }
}

#[test]
fn the_shells_own_routes_win_and_the_first_remote_keeps_a_path() {
    let files = |text| {
        [
            ("/logo.txt", text),
            ("/text", text),
            ("/docs/index.html", "same"),
        ]
    };
    let site = Site::with([owner("zoo", "1.0.0", &[], &files("zoo"))]);
    let shell = crate::harness::Configure::serve(site.host());
    for (name, version) in [("aviary", "1.0.0"), ("zoo", "1.0.1"), ("aviary", "1.0.1")] {
        let warnings = try_publish(&site, owner(name, version, &[], &files(name)))
            .unwrap()
            .warnings;
        assert_eq!(warnings.len(), 2, "{warnings:?}");
        assert_line(
            &warnings[0],
            "`aviary` and `zoo` have different public files at /logo.txt…that of `zoo`",
        );
        shell.wait_for_live(name, version);
        assert_eq!(
            ["/logo.txt", "/text", "/docs/"].map(|it| shell.get(it).text),
            ["zoo", "Not a page", "same"]
        );
    }
    shell
        .process
        .wait_for_log("hidden by the shell's route /text");
}

#[test]
fn the_gate_refuses_paths_that_overlap() {
    let site = Site::with([owner(
        "blog",
        "1.0.0",
        &["/hooks/{*rest}"],
        &[("/logo.txt", "")],
    )]);
    let layouts = json!({ "app": { "route": "/app/{*rest}" }, "about": { "route": "/about" } });
    let registry = site.open();
    let applied = registry.change(Default::default(), |lineup| {
        let mut revision = lineup.revision;
        for (name, given) in layouts.as_object().unwrap() {
            let layout = revision.layouts.entry(name.parse().unwrap()).or_default();
            layout.route = given["route"].as_str().unwrap().parse().ok();
        }
        async { Ok::<_, Error>(revision) }
    });
    block_on(applied).unwrap();
    for (routes, files, cause) in [
        (&["/hooks/paid"][..], &[][..], "overlaps the route /hooks/"),
        (&["/{name}"], &[], "would hide the public file /logo.txt"),
        (&["/app/{*all}"], &[], "overlaps the page /app/{*rest}"),
        (&["/{any}/feed.xml"], &[], "overlaps the page /app/{*rest}"),
        (
            &[],
            &[("/about", "")],
            "its public file /about would hide the page",
        ),
        (
            &[],
            &[("/hooks/a.txt", "")],
            "would hide the public file /hooks/a.txt",
        ),
    ] {
        let refusal = try_publish(&site, owner("news", "1.0.0", routes, files)).unwrap_err();
        assert_line(&refusal.to_string(), cause);
    }
    try_publish(&site, owner("news", "1.0.0", &["/app/feed.xml"], &[])).unwrap();
}
