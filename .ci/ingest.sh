#!/usr/bin/env bash
# Writes to the daemon with InfluxDB's own client, and checks that Telegraf's configuration is TOML.
set -euo pipefail
# shellcheck source=.ci/lib.sh
source .ci/lib.sh

pip_install influxdb-client
python3 -c 'import sys, tomllib; tomllib.load(sys.stdin.buffer)' <config/telegraf.conf
cargo test --release --test it ingest:: -- --ignored
