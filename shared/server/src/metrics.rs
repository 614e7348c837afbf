//! What `/_inlay/metrics` says. A release holds its own figures, so they go when it does.

use std::{fmt, sync::Arc, time::Duration};

use prometheus_client::{
    collector::Collector,
    encoding::{DescriptorEncoder, EncodeMetric, MetricEncoder, text},
    metrics::{
        MetricType,
        counter::Counter,
        gauge::ConstGauge,
        histogram::{Histogram, exponential_buckets},
    },
    registry::Registry,
};

use crate::{
    Shell,
    error::Failure,
    site::{Health, Site},
};

/// One release's renders, or its calls.
pub(crate) struct Tally {
    total: Counter,
    seconds: Histogram,
    /// In the order of [`Failure::CODES`].
    failures: [Counter; Failure::CODES.len()],
}

impl Tally {
    pub(crate) fn new() -> Self {
        Self {
            total: Counter::default(),
            seconds: Histogram::new(exponential_buckets(0.000_125, 4.0, 9)),
            failures: Default::default(),
        }
    }

    pub(crate) fn record(&self, time: Duration, failure: Option<&Failure>) {
        self.total.inc();
        self.seconds.observe(time.as_secs_f64());
        let mut counters = Failure::CODES.iter().zip(&self.failures);
        if let Some((_, counter)) =
            counters.find(|(code, _)| Some(**code) == failure.map(Failure::code))
        {
            counter.inc();
        }
    }
}

/// What belongs to no release.
#[derive(Default)]
pub(crate) struct Counters {
    pub(crate) shed: Counter,
    pub(crate) reports: Counter,
}

pub(crate) fn encode(shell: &Shell) -> String {
    let (site, Counters { shed, reports }) = (shell.site.current(), &shell.counters);
    let mut registry = Registry::default();
    let revision = ConstGauge::new(site.revision().number);
    registry.register("inlay_revision", "The revision that is served", revision);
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
    registry.register_collector(Box::new(Releases(site)));
    let mut encoded = String::new();
    let _ = text::encode(&mut encoded, &registry);
    encoded
}

struct Releases(Arc<Site>);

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
        self.0.remotes().into_iter().try_for_each(|remote| {
            let labels = [
                ("remote", &*remote.browser.name),
                ("version", &remote.browser.version),
            ];
            write(&remote.health, &labels, &mut metric)
        })
    }

    fn tally(
        &self,
        out: &mut DescriptorEncoder,
        of: &str,
        tally: fn(&Health) -> &Tally,
    ) -> fmt::Result {
        let total = (
            &*format!("inlay_{of}s"),
            "How many were asked for.",
            MetricType::Counter,
        );
        self.each(out, total, |health, labels, metric| {
            tally(health).total.encode(metric.encode_family(&labels)?)
        })?;
        let time = (
            &*format!("inlay_{of}_seconds"),
            "How long they took.",
            MetricType::Histogram,
        );
        self.each(out, time, |health, labels, metric| {
            tally(health).seconds.encode(metric.encode_family(&labels)?)
        })?;
        let failures = (
            &*format!("inlay_{of}_failures"),
            "How many failed.",
            MetricType::Counter,
        );
        self.each(out, failures, |health, labels, metric| {
            for (code, counter) in Failure::CODES.into_iter().zip(&tally(health).failures) {
                let labels = [labels, &[("code", code)]].concat();
                counter.encode(metric.encode_family(&labels)?)?;
            }
            Ok(())
        })
    }
}

impl Collector for Releases {
    fn encode(&self, mut out: DescriptorEncoder) -> fmt::Result {
        self.tally(&mut out, "render", |health| &health.renders)?;
        self.tally(&mut out, "call", |health| &health.calls)?;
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
