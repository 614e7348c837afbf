//! The whole `main` of a service that has no router of its own.

use std::{
    io::{self, Write},
    net::SocketAddr,
    process::ExitCode,
    thread,
    time::Duration,
};

use clap::Parser;
use leptos::IntoView;
use leptos_inlay::__private::{ConnectionLimits, RemoteProps, forward_logs};
use tokio::{net::TcpListener, runtime::Runtime};

use crate::{
    renderer::Renderer,
    service::{admitting, exit_code, print_description},
    signals, threads,
};

const CONNECTIONS: ConnectionLimits = ConnectionLimits {
    head: Duration::from_secs(30),
    // Only shells connect.
    open: usize::MAX,
};

/// Renders one Inlay remote for a shell. INLAY_SERVICE_KEY must hold the shell's `service_key`.
#[derive(Parser)]
struct Flags {
    /// The address to serve on
    #[arg(long, env = "LEPTOS_SITE_ADDR", default_value = "127.0.0.1:3001")]
    addr: SocketAddr,
    /// Print what `cargo inlay build` needs to know, and stop
    #[arg(long)]
    describe: bool,
    /// Stop when the standard input closes, and so with the process that holds it open
    #[arg(long)]
    until_input_ends: bool,
}

/// The `main` of a remote that needs native code, such as a database driver, and has no router of its
/// own. It is the short form of [`Service`](crate::Service).
///
/// Each render and each call has a thread to itself, so server code may block. SIGTERM lets those
/// that are under way finish.
///
/// Keep what they share, such as a pool of connections, in a `static` for server functions to read:
///
/// ```no_run
/// # use std::{env, process::ExitCode, sync::OnceLock};
/// # use leptos::prelude::*;
/// # use leptos_inlay::{Contract, remote};
/// # #[derive(Contract, Clone, Default, serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
/// # #[contract(name = "orders")]
/// # pub struct Orders { page: u8 }
/// # #[remote]
/// # pub fn OrdersView(props: Signal<Orders>) -> impl IntoView { move || props.read().page }
/// # struct Pool;
/// # impl Pool { fn open(_: &str) -> Self { Self } }
/// static POOL: OnceLock<Pool> = OnceLock::new();
///
/// fn main() -> ExitCode {
///     // `cargo inlay build` runs this too, without a database, to have it describe itself.
///     if let Ok(url) = env::var("ORDERS_DATABASE") {
///         POOL.get_or_init(|| Pool::open(&url));
///     }
///     leptos_inlay_service::serve(OrdersView)
/// }
/// ```
///
/// # Panics
/// If it is called inside a Tokio runtime. It starts its own.
pub fn serve<P: RemoteProps, V: IntoView + 'static>(component: fn(P) -> V) -> ExitCode {
    let flags = Flags::parse();
    let renderer = Renderer::new(component);
    exit_code(match flags.describe {
        true => print_description(&renderer, false),
        false => until_stopped(&flags, renderer),
    })
}

fn until_stopped(flags: &Flags, renderer: Renderer) -> Result<(), String> {
    let cannot_start = |cause| format!("cannot set up the event loop: {cause}; check `ulimit -a`");
    let runtime = Runtime::new().map_err(cannot_start)?;
    let outcome = runtime.block_on(async {
        let terminated = signals::catch().map_err(cannot_start)?;
        listen(flags, renderer, terminated).await
    });
    // Dropping it would wait for every thread, and one with an endless loop never ends.
    runtime.shutdown_timeout(Duration::from_secs(1));
    outcome
}

async fn listen(
    flags: &Flags,
    renderer: Renderer,
    terminated: impl Future<Output = ()>,
) -> Result<(), String> {
    let router = admitting(renderer)?;
    if flags.until_input_ends {
        thread::spawn(|| {
            let _ = io::copy(&mut io::stdin(), &mut io::sink());
            std::process::exit(0);
        });
    }
    threads::prepare();
    forward_logs();

    let cannot_serve = |cause| {
        format!(
            "cannot serve on {}: {cause}; choose another address with --addr",
            flags.addr
        )
    };
    let listener = TcpListener::bind(flags.addr).await.map_err(cannot_serve)?;
    let bound = listener.local_addr().map_err(cannot_serve)?;
    // `println!` would panic if no one reads the output.
    let _ = writeln!(io::stdout(), "Serving http://{bound}");
    leptos_inlay::__private::serve(listener, router, CONNECTIONS, terminated).await;
    Ok(())
}
