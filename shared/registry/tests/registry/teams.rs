//! No sequence of one team's changes alters what the others' paths serve, or who may see them.

use std::{collections::BTreeSet, future::ready, sync::Arc};

use fastrand::Rng;
use leptos_inlay_protocol::User;
use leptos_inlay_registry::{
    Error, Lineup, Options, Registry, Release, Revision, layout,
    team::{Actor, Teams, trespasses},
};
use serde_json::{Value, from_value, json};

use crate::support::{Store, name, release};

const FORCE: Options = Options {
    dry_run: false,
    force: true,
};
const ROUTES: [&str; 11] = [
    "/",
    "/{*rest}",
    "/{any}/x",
    "/pay",
    "/pay/x",
    "/PAY/x",
    "/pay/{*rest}",
    "/stock",
    "/stock/x",
    "/stock/{id}",
    "/stock/{*rest}",
];
/// The paths that are not stock's.
const PATHS: [&str; 7] = [
    "/", "/about", "/about/x", "/pay", "/pay/x", "/pay/x/y", "/stocks",
];
const NAMES: [&str; 5] = ["a", "b", "c", "d", "e"];
const REMOTES: [&str; 5] = ["slips", "header", "stock", "stock-a", "stock-b"];

fn teams() -> Teams {
    let teams = json!({
        "payroll": { "remotes": ["slips"], "routes": ["/pay/{*rest}"] },
        "stock": { "remotes": ["stock", "stock-*"], "routes": ["/stock/{*rest}"] },
    });
    from_value(teams).unwrap()
}

fn pick<T: Copy>(random: &mut Rng, all: &[T]) -> T {
    all[random.usize(..all.len())]
}

fn some<'a>(random: &mut Rng, all: &[&'a str]) -> Vec<&'a str> {
    let count = usize::from(random.bool()) + usize::from(random.u8(..6) == 0);
    Vec::from_iter((0..count).map(|_| pick(random, all)))
}

fn any_release(random: &mut Rng) -> Release {
    let mut release = release(pick(random, &REMOTES), &format!("1.0.{}", random.u32(..)));
    let manifest = &mut release.manifest;
    // With no bundle, no dictionary is chosen, which is slow.
    manifest.files.wasm = None;
    match random.u8(..4) {
        0 => manifest.description.routes = vec![pick(random, &ROUTES).parse().unwrap()],
        1 => {
            let path = pick(random, &["/index.html", "/pay/x", "/about", "/stock/logo"]);
            manifest
                .files
                .public
                .insert(path.to_owned(), manifest.files.script.name.clone());
        }
        2 => manifest.description.uses.cookies = [pick(random, &["id", "lang"]).to_owned()].into(),
        _ => {}
    }
    release
}

fn edit(random: &mut Rng, revision: &mut Revision) {
    let key = name(pick(random, &NAMES));
    match random.u8(..6) {
        0 => drop(revision.layouts.remove(&key)),
        1 => drop(revision.access.0.remove(&key)),
        2 => {
            let rule = json!({
                "routes": some(random, &ROUTES), "remotes": some(random, &REMOTES),
                "roles": some(random, &["admin"]),
            });
            revision.access.0.insert(key, from_value(rule).unwrap());
        }
        _ => {
            let parent = some(random, &NAMES)
                .pop()
                .map(|it| json!({ "layout": it, "area": "main" }));
            let layout = json!({
                "route": some(random, &ROUTES).pop(), "parent": parent, "title": random.u32(..).to_string(),
                "team": some(random, &["stock", "payroll"]).pop(), "areas": [], "sheets": [], "scripts": [],
            });
            revision.layouts.insert(key, from_value(layout).unwrap());
        }
    }
}

/// Says whether it changed anything.
async fn any_change(registry: &Registry, random: &mut Rng) -> bool {
    let outcome = match random.u8(..10) {
        0 | 1 => registry.publish(&[any_release(random)], None, FORCE).await,
        2 => {
            registry
                .rollback(&name(pick(random, &REMOTES)), None, FORCE)
                .await
        }
        3 => registry.revert(random.u64(1..40), FORCE).await,
        _ => {
            let seed = random.u64(..);
            let change = |Lineup { mut revision, .. }| {
                edit(&mut Rng::with_seed(seed), &mut revision);
                ready(Ok::<_, Error>(revision))
            };
            registry.change(FORCE, change).await
        }
    };
    outcome.is_ok_and(|it| it.changed)
}

async fn lineup(registry: &Registry) -> Lineup {
    let mut lineup = Lineup {
        revision: registry.latest().await.unwrap(),
        ..Lineup::default()
    };
    registry
        .read_manifests(&lineup.revision, &mut lineup.manifests)
        .await
        .unwrap();
    lineup
}

/// All that is not stock's, as visitors meet it.
fn the_rest(
    Lineup {
        revision,
        manifests,
    }: &Lineup,
) -> Value {
    let users = [
        None,
        Some(User::new("a", "A", &[] as &[&str])),
        Some(User::new("b", "B", ["admin"])),
    ];
    let at_paths = PATHS.map(|path| {
        let page = layout::find(&revision.layouts, path)
            .map(|it| layout::lineage(&revision.layouts, it.0));
        let admitted = users
            .each_ref()
            .map(|it| revision.access.to_path(path, it.as_ref()).is_ok());
        // As a proxy asks, if the site's base path is one of stock's routes.
        let forwarded = users.each_ref().map(|it| {
            let Revision { access, teams, .. } = revision;
            access
                .to_path_under("/stock", &format!("/stock{path}"), it.as_ref(), teams)
                .is_ok()
        });
        json!([page, admitted, forwarded])
    });
    let of_remotes = ["slips", "header"].map(|name| {
        let admitted = users
            .each_ref()
            .map(|it| revision.access.to_remote(name, it.as_ref()).is_ok());
        json!([revision.remotes.get(name), admitted])
    });
    let answering = manifests.values().filter(|it| {
        let has =
            |path: &&str| it.description.has_route_for(path) || it.files.public.contains_key(*path);
        PATHS.iter().chain(&["/index.html"]).any(has)
    });
    let answering = BTreeSet::from_iter(answering.map(|it| it.name()));
    json!([at_paths, of_remotes, answering, revision.teams])
}

/// The cookies that stock's live releases have, or else the others'.
fn cookies(lineup: &Lineup, of_stock: bool) -> BTreeSet<String> {
    let manifests = lineup.manifests.values();
    let own = manifests.filter(|it| it.name().starts_with("stock") == of_stock);
    own.flat_map(|it| it.description.uses.cookies.clone())
        .collect()
}

#[tokio::test]
async fn a_team_alters_nothing_of_the_others_whatever_it_tries() {
    let mut made = 0;
    for seed in 0..12 {
        let (store, random) = (Store::folder(), &mut Rng::with_seed(seed));
        let operator = store.registry();
        let declare = |Lineup { mut revision, .. }| {
            revision.teams = teams();
            let mut random = Rng::with_seed(seed);
            for _ in 0..5 {
                edit(&mut random, &mut revision);
            }
            ready(Ok::<_, Error>(revision))
        };
        operator.change(FORCE, declare).await.unwrap();
        let [payroll, stock] =
            ["payroll", "stock"].map(|it| operator.acting_as(Actor::claiming(name(it))));
        // Visitors keep a cookie after its release has gone.
        let mut ever_payrolls = BTreeSet::new();
        for _ in 0..3 {
            for _ in 0..25 {
                any_change(&payroll, random).await;
                ever_payrolls.extend(cookies(&lineup(&operator).await, false));
            }
            let before = the_rest(&lineup(&operator).await);
            for step in 0..50 {
                if any_change(&stock, random).await {
                    made += 1;
                    let now = lineup(&operator).await;
                    assert_eq!(the_rest(&now), before, "seed {seed}, step {step}");
                    assert!(
                        cookies(&now, true).is_disjoint(&ever_payrolls),
                        "seed {seed}, step {step}"
                    );
                }
            }
        }
    }
    assert!(made > 150, "only {made} changes were allowed");
}

#[test]
fn what_the_operator_has_allowed_a_remote_can_stay() {
    let mut old = release("stock", "1.0.0");
    old.manifest
        .files
        .public
        .insert("/favicon.ico".to_owned(), "a".to_owned());
    let serving = |release: &Release| {
        let mut lineup = Lineup::default();
        let live = json!({ "live": [{ "version": release.manifest.version, "id": release.id() }] });
        lineup
            .revision
            .remotes
            .insert(name("stock"), from_value(live).unwrap());
        lineup.revision.teams =
            from_value(json!({ "stock": { "remotes": ["stock"], "routes": [] } })).unwrap();
        lineup
            .manifests
            .insert(release.id(), Arc::new(release.manifest.clone()));
        lineup
    };
    let mut new = old.clone();
    new.manifest.version = "1.0.1".parse().unwrap();
    let reasons = |new: &Release| {
        trespasses(
            &serving(&old),
            &serving(new),
            &Actor::claiming(name("stock")),
        )
    };
    assert_eq!(reasons(&new), [""; 0]);
    new.manifest
        .files
        .public
        .insert("/favicon.ico".to_owned(), "b".to_owned());
    assert!(reasons(&new)[0].contains("/favicon.ico of `stock` 1.0.1 is on paths of the operator"));
}

#[tokio::test]
async fn a_cookie_stays_its_owners_after_a_rollback() {
    let store = Store::folder();
    let operator = store.registry();
    let publish = async |registry: &Registry, remote, version, cookies: &[&str]| {
        let mut release = release(remote, version);
        release.manifest.files.wasm = None;
        release.manifest.description.uses.cookies =
            cookies.iter().map(|it| it.to_string()).collect();
        let outcome = registry.publish(&[release], None, FORCE).await;
        outcome.map(drop).map_err(|error| error.to_string())
    };
    // From before there were teams, and the operator's.
    publish(&operator, "header", "1.0.0", &["banner"])
        .await
        .unwrap();
    let declare = |Lineup { mut revision, .. }| {
        revision.teams = teams();
        ready(Ok::<_, Error>(revision))
    };
    operator.change(FORCE, declare).await.unwrap();
    publish(&operator, "header", "1.0.1", &[]).await.unwrap();
    let [payroll, stock] =
        ["payroll", "stock"].map(|it| operator.acting_as(Actor::claiming(name(it))));
    publish(&payroll, "slips", "1.0.0", &[]).await.unwrap();
    publish(&payroll, "slips", "1.0.1", &["session"])
        .await
        .unwrap();
    payroll.rollback(&name("slips"), None, FORCE).await.unwrap();

    for (cookie, owner) in [
        ("session", "`payroll`"),
        ("session.inlay", "`payroll`"),
        ("banner", "the operator"),
    ] {
        let refusal = publish(&stock, "stock", "1.0.0", &[cookie])
            .await
            .unwrap_err();
        assert!(refusal.contains(owner), "{refusal}");
    }
    let refusal = publish(&stock, "stock", "1.0.0", &[&"a".repeat(1 << 16)]).await;
    assert!(refusal.unwrap_err().contains("would pass 65536 bytes"));

    publish(&operator, "stock", "1.0.0", &["session"])
        .await
        .unwrap();
    publish(&stock, "stock", "1.0.1", &["session"])
        .await
        .unwrap();
    publish(&payroll, "slips", "1.0.2", &["session"])
        .await
        .unwrap();
}
