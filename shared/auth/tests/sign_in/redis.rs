use std::{
    io::{BufRead, BufReader},
    net::TcpListener,
    process::Command,
    time::Duration,
};

use axum::Router;
use tempfile::TempDir;

use crate::support::*;

struct Redis {
    process: Process,
    port: u16,
    data: TempDir,
}

impl Redis {
    fn start() -> Self {
        let free = TcpListener::bind("127.0.0.1:0")
            .unwrap()
            .local_addr()
            .unwrap();
        Self::start_with(free.port(), TempDir::new().unwrap())
    }

    fn start_with(port: u16, data: TempDir) -> Self {
        let mut process = Process::start(
            Command::new("redis-server")
                .args(["--bind", "127.0.0.1", "--port", &port.to_string()])
                .args(["--requirepass", "pw", "--appendonly", "yes"])
                .current_dir(&data),
        );
        let mut log = BufReader::new(process.0.stdout.as_mut().unwrap()).lines();
        assert!(log.any(|line| line.unwrap().contains("Ready to accept")));
        Self {
            process,
            port,
            data,
        }
    }

    fn setup(&self) -> Setup {
        Setup::with_ada(&format!("sessions = 'redis://:pw@127.0.0.1:{}'", self.port))
    }

    fn signal(&self, signal: &str) {
        let command = format!("kill -{signal} {}", self.process.0.id());
        assert!(
            Command::new("sh")
                .args(["-c", &command])
                .status()
                .unwrap()
                .success()
        );
    }
}

/// The client reconnects in the background, and nothing else tells when it has.
async fn until_signed_in(browser: &mut Browser, site: &Router) {
    let signed_in = async {
        while browser.user(site).await.is_none() {
            tokio::time::sleep(Duration::from_millis(50)).await;
        }
    };
    tokio::time::timeout(Duration::from_secs(120), signed_in)
        .await
        .unwrap();
}

#[tokio::test]
async fn replicas_share_sign_in_and_sign_out() {
    let redis = Redis::start();
    let setup = redis.setup();
    let (one, other) = (setup.start().await, setup.start().await);
    let mut browser = ada(&one).await;
    assert_eq!(browser.user(&other).await.unwrap().name, "ada");
    browser.clone().sign_out(&other).await;
    assert_eq!(browser.user(&one).await, None);
}

#[tokio::test]
async fn while_redis_hangs_visitors_are_strangers_who_keep_their_cookie() {
    let redis = Redis::start();
    let setup = redis.setup();
    let site = setup.start().await;
    let mut browser = ada(&site).await;

    redis.signal("STOP");
    assert_eq!(browser.user(&site).await, None);
    let response = Browser::default().sign_in(&site, "ada", PASSWORD).await;
    assert_eq!(problem(&response), Some("unavailable"));
    let mut leaving = browser.clone();
    redis.signal("CONT");
    until_signed_in(&mut browser, &site).await;

    redis.signal("STOP");
    assert_eq!(location(&leaving.sign_out(&site).await), "/");
    assert!(leaving.cookies.is_empty());
}

#[tokio::test]
async fn shells_started_before_and_during_an_outage_both_recover() {
    let redis = Redis::start();
    let setup = redis.setup();
    let before = setup.start().await;
    let mut browser = ada(&before).await;

    drop(redis.process);
    let during = setup.start().await;
    assert_eq!(browser.user(&before).await, None);
    assert_eq!(browser.user(&during).await, None);

    let _redis = Redis::start_with(redis.port, redis.data);
    until_signed_in(&mut browser, &before).await;
    until_signed_in(&mut browser, &during).await;
}
