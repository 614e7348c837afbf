//! Puts an app's router behind the check that only its shell passes.

use std::{
    env, fs,
    io::{self, Write},
    process::{self, ExitCode},
    sync::Arc,
};

use axum::{
    Router,
    extract::{Request, State},
    http::{StatusCode, header},
    response::{IntoResponse, Response},
};
use leptos::IntoView;
use leptos_inlay::__private::RemoteProps;
use leptos_inlay_protocol::{
    Description, fingerprint,
    service::{BUILD, CALL, HEALTH, KEY, MIN_KEY_LENGTH, Program, RUN},
};

use crate::{renderer::Renderer, threads, transport::answer_shell};

/// Makes an axum app the service of a remote. The [crate's page](crate) has an example.
#[must_use = "call `attach`"]
pub struct Service(Renderer);

impl Service {
    /// Call this first in `main`, with the `#[remote]` component.
    ///
    /// `cargo inlay build` runs the program with `--describe`, and without its database. This then
    /// prints the remote's description, and ends the process.
    pub fn new<P: RemoteProps, V: IntoView + 'static>(component: fn(P) -> V) -> Self {
        let renderer = Renderer::new(component);
        if env::args_os().skip(1).eq(["--describe"]) {
            or_exit(print_description(&renderer, true));
            process::exit(0);
        }
        threads::prepare();
        Self(renderer)
    }

    /// The router to serve in place of `app`. It answers only the shell, and gives `app` each page's
    /// request and each call as the visitor made it, so that all of its layers apply.
    ///
    /// If `INLAY_SERVICE_KEY` does not hold the shell's `service_key`, this says so and ends the process.
    pub fn attach(self, app: Router) -> Router {
        or_exit(admitting(self.0.behind(app)))
    }
}

impl std::fmt::Debug for Service {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Service").finish_non_exhaustive()
    }
}

fn or_exit<T>(outcome: Result<T, String>) -> T {
    outcome.unwrap_or_else(|cause| {
        exit_code(Err(cause));
        process::exit(1)
    })
}

pub(crate) fn exit_code(outcome: Result<(), String>) -> ExitCode {
    let Err(cause) = outcome else {
        return ExitCode::SUCCESS;
    };
    let _ = writeln!(io::stderr(), "error: {cause}");
    ExitCode::FAILURE
}

pub(crate) fn print_description(renderer: &Renderer, has_router: bool) -> Result<(), String> {
    let program = Program {
        build: build()?,
        described: Description {
            has_router,
            ..renderer.describe()?
        },
    };
    let json = serde_json::to_string(&program).map_err(|error| error.to_string())?;
    writeln!(io::stdout(), "{json}").map_err(|error| error.to_string())
}

fn build() -> Result<String, String> {
    let program = env::current_exe().and_then(fs::read);
    program
        .map(|bytes| fingerprint(&bytes))
        .map_err(|error| format!("cannot read its own executable: {error}"))
}

struct Admission {
    renderer: Renderer,
    build: String,
    /// Of the `Authorization` header. Comparing hashes tells a guesser nothing by its time.
    key_hash: String,
}

/// The router that gives `renderer` the requests of a shell that has the key, and wants this build.
pub(crate) fn admitting(renderer: Renderer) -> Result<Router, String> {
    let key = env::var(KEY).ok().filter(|key| key.len() >= MIN_KEY_LENGTH).ok_or_else(|| {
        format!("set {KEY} to the `service_key` that the shell has for this remote, of {MIN_KEY_LENGTH} characters or more")
    })?;
    let admission = Admission {
        renderer,
        build: build()?,
        key_hash: fingerprint(format!("Bearer {key}").as_bytes()),
    };
    // A route would leave its `MatchedPath` in the request, for the app's router to find.
    Ok(Router::new()
        .fallback(admit)
        .with_state(Arc::new(admission)))
}

async fn admit(State(admission): State<Arc<Admission>>, request: Request) -> Response {
    match request.uri().path() {
        RUN | CALL => {}
        HEALTH => return "ok".into_response(),
        _ => {
            let cause =
                "this is an Inlay service, which answers only its shell: open the shell's address";
            return (StatusCode::NOT_FOUND, cause).into_response();
        }
    }
    let headers = request.headers();
    let key = headers.get(header::AUTHORIZATION);
    if key.is_none_or(|it| fingerprint(it.as_bytes()) != admission.key_hash) {
        let cause = format!("the shell's `service_key` is not this service's {KEY}");
        return (StatusCode::UNAUTHORIZED, cause).into_response();
    }
    if headers
        .get(BUILD)
        .is_none_or(|wanted| *wanted != admission.build)
    {
        let cause = format!("this service runs build {}", admission.build);
        return (StatusCode::CONFLICT, cause).into_response();
    }
    answer_shell(&admission.renderer, request).await
}
