//! What `/_inlay/metrics` says. A release holds its own figures, so they go when it does.

use std::{
    fmt,
    sync::{Arc, LazyLock},
};

use leptos_inlay_registry::team::Team;
use prometheus_client::{
    collector::Collector,
    encoding::{DescriptorEncoder, EncodeMetric, MetricEncoder, text},
    metrics::{MetricType, counter::Counter, gauge::ConstGauge},
    registry::Registry,
};

use crate::{
    renderers::{Failure, Health, Stats},
    site::Site,
};

/// Lets a reader see that two targets are one process. Some stores keep only 12 digits of a sample.
static REPLICA_ID: LazyLock<u64> = LazyLock::new(|| {
    getrandom::u64().expect("the system has a random generator") % 100_000_000_000
});

/// What belongs to no release.
pub(super) struct Counters {
    pub(super) shed: Counter,
    pub(super) reports: Counter,
}

/// A team is given only its own remotes.
pub(super) fn encode(
    site: Arc<Site>,
    team: Option<Team>,
    Counters { shed, reports }: &Counters,
) -> String {
    let mut registry = Registry::default();
    let revision = ConstGauge::new(site.revision().number);
    registry.register("inlay_revision", "The revision that is served", revision);
    registry.register(
        "inlay_replica_id",
        "A random number that identifies this process",
        ConstGauge::new(*REPLICA_ID),
    );
    registry.register(
        "inlay_shed",
        "Requests that were refused for lack of capacity",
        shed.clone(),
    );
    registry.register(
        "inlay_browser_failures",
        "Failures that browsers reported",
        reports.clone(),
    );
    registry.register_collector(Box::new(Releases(site, team)));
    let mut encoded = String::new();
    let _ = text::encode(&mut encoded, &registry);
    encoded
}

struct Releases(Arc<Site>, Option<Team>);

type Labels<'a> = [(&'a str, &'a str)];

impl Releases {
    /// Writes one metric for every release. Names and versions have nothing that needs escaping.
    fn each(
        &self,
        out: &mut DescriptorEncoder,
        (name, help, kind): (&str, &str, MetricType),
        write: impl Fn(&Health, &Labels, &mut MetricEncoder) -> fmt::Result,
    ) -> fmt::Result {
        let mut metric = out.encode_descriptor(name, help, None, kind)?;
        let mut remotes = self.0.remotes();
        remotes.retain(|it| {
            self.1
                .as_ref()
                .is_none_or(|team| team.has_remote(&it.browser.name))
        });
        remotes.into_iter().try_for_each(|remote| {
            let labels = [
                ("remote", &*remote.browser.name),
                ("version", &remote.browser.version),
            ];
            write(&remote.health, &labels, &mut metric)
        })
    }

    fn counter(
        &self,
        out: &mut DescriptorEncoder,
        name: &str,
        help: &str,
        counter: fn(&Health) -> &Counter,
    ) -> fmt::Result {
        self.each(
            out,
            (name, help, MetricType::Counter),
            |health, labels, metric| counter(health).encode(metric.encode_family(&labels)?),
        )
    }

    fn stats(
        &self,
        out: &mut DescriptorEncoder,
        of: &str,
        stats: fn(&Health) -> &Stats,
    ) -> fmt::Result {
        let total = (
            &*format!("inlay_{of}s"),
            "How many were asked for.",
            MetricType::Counter,
        );
        self.each(out, total, |health, labels, metric| {
            stats(health).total.encode(metric.encode_family(&labels)?)
        })?;
        let time = (
            &*format!("inlay_{of}_seconds"),
            "How long they took.",
            MetricType::Histogram,
        );
        self.each(out, time, |health, labels, metric| {
            stats(health).seconds.encode(metric.encode_family(&labels)?)
        })?;
        let failures = (
            &*format!("inlay_{of}_failures"),
            "How many failed.",
            MetricType::Counter,
        );
        self.each(out, failures, |health, labels, metric| {
            for (code, counter) in Failure::CODES.into_iter().zip(&stats(health).failures) {
                let labels = [labels, &[("code", code)]].concat();
                counter.encode(metric.encode_family(&labels)?)?;
            }
            Ok(())
        })
    }
}

impl Collector for Releases {
    fn encode(&self, mut out: DescriptorEncoder) -> fmt::Result {
        self.stats(&mut out, "render", |health| &health.renders)?;
        self.stats(&mut out, "call", |health| &health.calls)?;
        let hits = "How many renders were answered from the cache.";
        self.counter(&mut out, "inlay_render_cache_hits", hits, |it| &it.hits)?;
        let misses = (
            "inlay_render_cache_miss_seconds",
            "How long the renders took that filled the cache, or waited for one that did.",
            MetricType::Histogram,
        );
        self.each(&mut out, misses, |health, labels, metric| {
            health.miss_seconds.encode(metric.encode_family(&labels)?)
        })?;
        let mounts = "How often a browser was given it to mount.";
        self.counter(&mut out, "inlay_mounts", mounts, |it| &it.mounts)?;
        let failures = "How often a browser reported that it failed.";
        self.counter(&mut out, "inlay_mount_failures", failures, |it| {
            &it.mount_failures
        })?;
        let anew = "How often a browser rendered it anew, since hydration failed.";
        self.counter(&mut out, "inlay_hydration_failures", anew, |it| {
            &it.hydration_failures
        })?;
        let open = (
            "inlay_breaker_open",
            "1 while the release is paused.",
            MetricType::Gauge,
        );
        self.each(&mut out, open, |health, labels, metric| {
            ConstGauge::new(i64::from(health.is_paused())).encode(metric.encode_family(&labels)?)
        })
    }
}

impl fmt::Debug for Releases {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Releases")
    }
}
