#!/usr/bin/env bash
# Faults, ten simulated years, and the store, engine and API tests again on PostgreSQL.
set -euo pipefail
# shellcheck source=.ci/lib.sh
source .ci/lib.sh

apt_install postgresql util-linux
tools=$(find /usr/lib/postgresql -mindepth 2 -maxdepth 2 -name bin | sort -V | tail -n 1)
cluster=$(mktemp -d)
# PostgreSQL refuses to run as root.
as_owner="env --chdir=/"
if [ "$(id -u)" -eq 0 ]; then
    chown postgres "$cluster"
    as_owner="runuser -u postgres -- $as_owner"
fi
control="$as_owner $tools/pg_ctl --pgdata=$cluster/data --log=$cluster/log --silent --wait"
trap 'jobs -p | xargs -r kill || true; $control stop --mode=immediate || true; rm -rf "$cluster"' EXIT

port=$(python3 -c 'import socket; print(socket.create_server(("127.0.0.1", 0)).getsockname()[1])')
$as_owner "$tools/initdb" --pgdata="$cluster/data" --username=postgres --auth=trust \
    --encoding=UTF8 --no-locale --no-sync >/dev/null
cat >>"$cluster/data/postgresql.conf" <<SETTINGS
listen_addresses = '127.0.0.1'
port = $port
unix_socket_directories = ''
max_connections = 500
fsync = off
SETTINGS
$control start

# The ten years keep one core busy, so they run beside the rest.
cargo test --lib engine::tests::years -- --ignored --nocapture >"$cluster/years" 2>&1 &
years=$!
cargo test --release --test it -- --ignored faults::kill faults::outages faults::steady_writes \
    faults::upgrades::a_daemon_killed

export LOADCAST_TEST_POSTGRES=postgres://postgres@127.0.0.1:$port/postgres
export LOADCAST_TEST_POSTGRES_RESTART="$control restart --mode=immediate"
cargo test --lib -- store::tests engine::tests alerts::tests
cargo test --lib store::tests -- --ignored
cargo test --release --test it -- api:: faults::backups faults::upgrades
# These mostly wait for deadlines.
cargo test --release --test it -- faults::silence faults::steady_writes --ignored --test-threads=6
cargo test --release --test it -- faults::postgres faults::upgrades api::webhooks --ignored --test-threads=1

status=0
wait "$years" || status=$?
cat "$cluster/years"
exit "$status"
