use std::net::SocketAddr;

use axum::{Router, extract::ConnectInfo};
use tokio::task::JoinSet;

use crate::support::*;

#[tokio::test]
async fn parallel_guesses_at_one_name_all_count() {
    let setup = Setup::with_ada("");
    let site = setup.start().await;
    for name in ["ada", "nobody"] {
        let mut guesses = JoinSet::new();
        for _ in 0..25 {
            let site = site.clone();
            guesses.spawn(async move { Browser::default().sign_in(&site, name, "guess").await });
        }
        let responses = guesses.join_all().await;
        let count = |code| {
            responses
                .iter()
                .filter(|r| problem(r) == Some(code))
                .count()
        };
        assert_eq!((count("credentials"), count("attempts")), (10, 15));
    }
    let response = Browser::default().sign_in(&site, "ada", PASSWORD).await;
    assert_eq!(problem(&response), Some("attempts"));
}

#[tokio::test]
async fn signing_in_uses_up_no_attempts() {
    let setup = Setup::with_ada("");
    let site = setup.start().await;
    for _ in 0..11 {
        ada(&site).await;
    }
}

/// The addresses are only labels on a request that never leaves the process.
async fn is_refused(site: &Router, name: &str, peer: &str, forwarded: &str) -> bool {
    let head = post_sign_in()
        .extension(ConnectInfo(SocketAddr::new(peer.parse().unwrap(), 1)))
        .header("x-forwarded-for", forwarded);
    let response = Browser::default()
        .send(site, head, form(name, "guess", "/"))
        .await;
    problem(&response) == Some("attempts")
}

#[tokio::test]
async fn one_network_is_limited_whatever_it_claims_to_be() {
    let setup = Setup::new(ACCOUNTS);
    let site = setup.start().await;
    for n in 0..=100 {
        let (peer, claimed) = (format!("2001:db8::{n}"), format!("192.0.2.{n}"));
        assert_eq!(
            is_refused(&site, &n.to_string(), &peer, &claimed).await,
            n == 100
        );
    }
    assert!(!is_refused(&site, "sam", "2001:db8:1::1", "").await);
}

#[tokio::test]
async fn behind_proxies_the_address_is_the_one_that_they_saw() {
    let setup = Setup::new(&format!("{ACCOUNTS}trusted_proxies = 2"));
    let site = setup.start().await;
    for n in 0..=100 {
        let chain = format!("192.0.2.{n}, 198.51.100.1:{n}, 203.0.113.{n}");
        assert_eq!(
            is_refused(&site, &n.to_string(), "::1", &chain).await,
            n == 100
        );
    }
    assert!(!is_refused(&site, "sam", "::1", "198.51.100.2, 203.0.113.1").await);
}
