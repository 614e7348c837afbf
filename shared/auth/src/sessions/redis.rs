//! A connection to Redis that mends itself.

use tokio::{task::AbortHandle, time::timeout};
use tower_sessions_redis_store::fred::prelude::{
    Client, ClientLike, Config, ConnectionConfig, PerformanceConfig, ReconnectPolicy,
};

use super::store::DEADLINE;
use crate::Error;

const FOREVER: u32 = 0;
const RETRY_MILLISECONDS: u32 = 500;

/// Redis being down does not stop the shell, which can still serve strangers.
pub(super) async fn connect(url: &str) -> Result<(Client, AbortHandle), Error> {
    let mut config = Config::from_url(url).map_err(|error| {
        let problem = format!("is not of the form redis://USER:PASSWORD@HOST:PORT/0: {error}");
        Error::setting("sign_in.sessions", problem)
    })?;
    config.fail_fast = false;
    let performance = PerformanceConfig {
        // Otherwise a command that nobody waits for would stay queued.
        default_command_timeout: DEADLINE,
        ..Default::default()
    };
    let mut connection = ConnectionConfig {
        reconnect_on_auth_error: true,
        ..Default::default()
    };
    // A peer that vanished closes nothing.
    connection.unresponsive.max_timeout = Some(DEADLINE * 5);
    let policy = ReconnectPolicy::new_constant(FOREVER, RETRY_MILLISECONDS);

    let client = Client::new(config, Some(performance), Some(connection), Some(policy));
    let task = client.connect().abort_handle();
    let outcome = timeout(DEADLINE, client.wait_for_connect()).await;
    if !client.is_connected() {
        let cause = match outcome {
            Ok(Err(error)) => error.to_string(),
            _ => "no answer".to_owned(),
        };
        tracing::error!(
            cause,
            "nobody can sign in until Redis answers: check `sign_in.sessions`"
        );
    }
    Ok((client, task))
}
