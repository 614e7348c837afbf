//! Asks for a [`Reading`].

use std::{
    collections::BTreeSet,
    env,
    sync::{Mutex, PoisonError},
    time::Duration,
};

use anyhow::{Context, Result, bail, ensure};
use futures::future::join_all;
use leptos_inlay_protocol::Name;
use reqwest::{Client, Method, redirect::Policy};
use serde::Deserialize;
use url::Url;

use super::{Labels, Reading, SAMPLED_AT};
use crate::support::{api::Credential, progress::inert, settings::RegistryArgument};

const KEY: &str = "INLAY_METRICS_KEY";
const TIMEOUT: Duration = Duration::from_secs(10);
const MAX_BYTES: usize = 64 << 20;

#[derive(clap::Args, Clone)]
pub(crate) struct MetricsArguments {
    /// A replica to read metrics from, with INLAY_METRICS_KEY or else the team's token. Repeat it for each
    #[arg(long = "shell", value_name = "URL", value_parser = http_url)]
    shells: Vec<Url>,
    /// Read them from this Prometheus instead, with INLAY_PROMETHEUS_TOKEN if that is set
    #[arg(long, value_name = "URL", value_parser = http_url, conflicts_with = "shells")]
    prometheus: Option<Url>,
    /// The labels that pick this site's shells there, such as 'job="shop"'
    #[arg(long, value_name = "MATCHERS", requires = "prometheus")]
    selector: Option<String>,
}

pub(crate) struct MetricsReader {
    from: MetricsArguments,
    client: Client,
    /// What stands in for [`KEY`].
    credential: Option<Credential>,
    /// The jobs that have had series of Inlay's. A job has none while all its targets are down.
    jobs: Mutex<BTreeSet<Option<String>>>,
}

fn http_url(text: &str) -> Result<Url, &'static str> {
    let url = text.parse::<Url>().ok();
    url.filter(|it| ["http", "https"].contains(&it.scheme()))
        .ok_or("give a URL that starts with http:// or https://")
}

impl MetricsArguments {
    /// `None` if no flag says where the metrics are.
    pub(crate) fn open(&self, registry: &RegistryArgument) -> Result<Option<MetricsReader>> {
        if self.shells.is_empty() && self.prometheus.is_none() {
            return Ok(None);
        }
        // A redirect would lead to metrics that no one has asked for.
        let client = Client::builder()
            .timeout(TIMEOUT)
            .redirect(Policy::none())
            .build()?;
        Ok(Some(MetricsReader {
            from: self.clone(),
            client,
            credential: registry.credential()?,
            jobs: Mutex::default(),
        }))
    }
}

impl MetricsReader {
    /// Reads the series of one remote, or else of all.
    pub(crate) async fn read(&self, remote: Option<&Name>) -> Reading {
        let mut reading = Reading::default();
        if let Some(url) = &self.from.prometheus
            && let Err(error) = self.query(url, remote, &mut reading).await
        {
            reading.gaps.push(format!(
                "cannot read Prometheus at {}: {error:#}",
                shown(url)
            ));
        }
        let ask = |url| self.get(below(url, "_inlay/metrics"), KEY);
        let answers = join_all(self.from.shells.iter().map(ask)).await;
        for (url, answer) in self.from.shells.iter().zip(answers) {
            if let Err(error) =
                answer.and_then(|text| add_exposition(&mut reading, &shown(url), &text))
            {
                reading.gaps.push(format!(
                    "cannot read the metrics of {}: {error:#}",
                    shown(url)
                ));
            }
        }
        reading.drop_duplicates();
        reading
    }

    /// An instant query for the raw counters, so that they are judged as a shell's own are.
    async fn query(&self, url: &Url, remote: Option<&Name>, reading: &mut Reading) -> Result<()> {
        #[derive(Deserialize)]
        struct Answer {
            data: Data,
            /// How Thanos and Mimir say that a store did not answer.
            #[serde(default)]
            warnings: Vec<String>,
            /// How VictoriaMetrics says so.
            #[serde(default, rename = "isPartial")]
            is_partial: bool,
        }
        #[derive(Deserialize)]
        struct Data {
            result: Vec<Sample>,
        }
        #[derive(Deserialize)]
        struct Sample {
            metric: Labels,
            value: (f64, String),
        }

        let selector = self.from.selector.as_deref().unwrap_or_default();
        let mut matchers = vec![r#"__name__=~"inlay_.+|up",le="""#.to_owned()];
        matchers.extend(remote.map(|name| format!(r#"remote=~"{name}|""#)));
        matchers.extend(self.from.selector.clone());
        let matchers = matchers.join(",");
        // An instant query repeats the last sample for minutes, so the sample's time is needed too.
        // One query gives both, since two might be answered by different servers.
        let query = format!(
            r#"{{{matchers}}} or label_replace(timestamp(inlay_revision{{{selector}}}), "{SAMPLED_AT}", "1", "", "")"#
        );
        let mut url = below(url, "api/v1/query");
        url.query_pairs_mut().append_pair("query", &query);
        let answer = self.get(url, "INLAY_PROMETHEUS_TOKEN").await?;
        let Answer {
            data,
            warnings,
            is_partial,
        } = serde_json::from_str(&answer).context("its answer is not that of a query")?;
        if let Some(warning) = warnings.first() {
            bail!(
                "its answer may be partial, since it warns: {:.200}",
                inert(warning)
            );
        }
        ensure!(!is_partial, "its answer is partial");

        let mut jobs = self.jobs.lock().unwrap_or_else(PoisonError::into_inner);
        let mut down = Vec::new();
        for Sample { mut metric, value } in data.result {
            let name = match (metric.remove("__name__"), metric.remove(SAMPLED_AT)) {
                (_, Some(_)) => SAMPLED_AT.to_owned(),
                (name, None) => name.unwrap_or_default(),
            };
            let value = value.1.parse()?;
            if name != "up" {
                jobs.insert(metric.get("job").cloned());
                reading.add(target, &name, metric, value);
            } else if value == 0.0 {
                down.push(metric);
            }
        }
        ensure!(
            !reading.replicas.is_empty(),
            "it has no series of Inlay's: have it scrape /_inlay/metrics, and check --selector"
        );
        let down = down
            .iter()
            .filter(|it| jobs.contains(&it.get("job").cloned()));
        reading
            .gaps
            .extend(down.map(|it| format!("Prometheus cannot scrape {}", target(it))));
        Ok(())
    }

    /// Sends the value of the environment variable `key`, if it is set, as a bearer token.
    async fn get(&self, url: Url, key: &str) -> Result<String> {
        let request = match (
            env::var(key).ok().filter(|it| !it.is_empty()),
            self.credential.as_ref().filter(|_| key == KEY),
        ) {
            (Some(token), _) => self.client.get(url).bearer_auth(token.trim()),
            (_, Some(team)) => team.request(&self.client, Method::GET, url).await?,
            (_, None) => self.client.get(url),
        };
        let mut response = request.send().await.map_err(reqwest::Error::without_url)?;
        let mut body = Vec::new();
        while let Some(chunk) = response
            .chunk()
            .await
            .map_err(reqwest::Error::without_url)?
        {
            body.extend(chunk);
            ensure!(
                body.len() <= MAX_BYTES,
                "its answer is over the limit of {} MiB",
                MAX_BYTES >> 20
            );
        }
        let text = String::from_utf8_lossy(&body).into_owned();
        match response.status().as_u16() {
            200 => Ok(text),
            status @ (401 | 403) => bail!("it answers {status}: set {key}"),
            status => bail!(
                "it answers {status}: {:.200}",
                text.escape_debug().to_string()
            ),
        }
    }
}

/// Names a replica by the labels of its Prometheus target.
fn target(labels: &Labels) -> String {
    Vec::from_iter(
        labels
            .iter()
            .map(|(name, value)| format!("{name}={value:?}")),
    )
    .join(",")
}

fn below(url: &Url, path: &str) -> Url {
    let mut url = url.clone();
    let base = url
        .path()
        .trim_end_matches('/')
        .trim_end_matches(path)
        .trim_end_matches('/');
    url.set_path(&format!("{base}/{path}"));
    url
}

/// The URL without its credentials, for messages.
fn shown(url: &Url) -> String {
    url.origin().ascii_serialization() + url.path().trim_end_matches('/')
}

/// Reads a shell's own OpenMetrics, whose labels have nothing that needs escaping.
fn add_exposition(reading: &mut Reading, replica: &str, text: &str) -> Result<()> {
    let is_whole = text.contains("\ninlay_revision ") && text.trim_end().ends_with("# EOF");
    ensure!(is_whole, "its answer is not a shell's metrics");
    for line in text.lines().filter(|it| it.starts_with("inlay_")) {
        let (series, value) = line.rsplit_once(' ').unwrap_or_default();
        let value = value
            .parse()
            .with_context(|| format!("{line:.200?} is not a sample"))?;
        let (name, labels) = series.split_once('{').unwrap_or((series, ""));
        let labels = labels
            .trim_end_matches('}')
            .split(',')
            .filter_map(|it| it.split_once('='));
        let labels =
            labels.map(|(name, value)| (name.to_owned(), value.trim_matches('"').to_owned()));
        reading.add(|_| replica.to_owned(), name, labels.collect(), value);
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::operate::metrics::Counters;

    fn counters(mounts: u32, failures: u32) -> Counters {
        let mut text = "# TYPE inlay_revision gauge\ninlay_revision 3\n".to_owned();
        for of in ["render", "call", "mount"] {
            let labels = r#"{remote="cart",version="1.0.0+dev.1"}"#;
            text += &format!(
                "inlay_{of}s_total{labels} {mounts}\ninlay_{of}_failures_total{labels} {failures}\n"
            );
        }
        let mut reading = Reading::default();
        assert!(add_exposition(&mut reading, "a", &text).is_err());
        add_exposition(&mut reading, "a", &(text + "# EOF\n")).unwrap();
        reading.totals()
    }

    #[test]
    fn a_replica_that_restarts_takes_nothing_away() {
        let mut sums = Counters::default();
        for pair in [counters(100, 1), counters(130, 2), counters(5, 3)].windows(2) {
            sums.add_increase(&pair[0], &pair[1]);
        }
        let mounts = sums.traffic("cart", "1.0.0+dev.1").unwrap().mounts;
        assert_eq!((mounts.total, mounts.failures), (35.0, 4.0));
        assert!(sums.traffic("cart", "1.0.0").is_none());
    }
}
