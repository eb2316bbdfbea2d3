FROM rust:1.95-bookworm AS build
WORKDIR /source
COPY . .
RUN cargo build --release --locked --bin loadcast

FROM debian:bookworm-slim
# The certificates are for the weather feed and PostgreSQL, and curl is for the health check.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends ca-certificates curl \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --user-group --no-create-home --home-dir /data --shell /usr/sbin/nologin loadcast \
    && install --directory --owner loadcast --group loadcast /data
COPY --from=build /source/target/release/loadcast /usr/local/bin/loadcast
COPY --from=build /source/LICENSE-* /source/THIRD-PARTY-NOTICES.md /usr/share/doc/loadcast/

USER 10001:10001
# The default database, loadcast.db, is relative to this folder.
WORKDIR /data
VOLUME /data
# The daemon starts on this address only with a token, or when told that none is meant.
ENV LOADCAST_LISTEN=0.0.0.0:8080
EXPOSE 8080
# The daemon writes its URL there, however that was set. The folder is writable in a read-only
# container too. A certificate does not name 127.0.0.1, so it is not checked.
ENV LOADCAST_URL_FILE=/dev/shm/loadcast.url
HEALTHCHECK --interval=30s --timeout=5s --start-period=60s \
    CMD curl --silent --fail --noproxy '*' --insecure --globoff "$(cat "$LOADCAST_URL_FILE")/readyz" || exit 1
ENTRYPOINT ["loadcast"]
CMD ["serve"]
