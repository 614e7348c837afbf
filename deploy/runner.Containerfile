# A runner for any service. From the repository's root:
#   podman build -f deploy/runner.Containerfile -t inlay-runner .
# Publish the service from the same Debian release, and add here any library that it links.

FROM rust:1.95-bookworm AS build
WORKDIR /source
COPY . .
RUN cargo build --locked --release --package cargo-inlay

FROM debian:bookworm-slim
# tini reaps the processes that a build leaves behind.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends ca-certificates tini \
    && rm -r /var/lib/apt/lists \
    && install --directory --owner 10001 /cache
COPY --from=build /source/target/release/cargo-inlay /usr/local/bin/
USER 10001
ENV INLAY_CACHE=/cache
EXPOSE 3000
ENTRYPOINT ["tini", "--", "cargo-inlay", "serve", "--addr", "0.0.0.0:3000"]
