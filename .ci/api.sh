#!/usr/bin/env bash
# Schemathesis against the daemon's own OpenAPI document: no 5xx, and no answer off its schema.
set -euo pipefail
# shellcheck source=.ci/lib.sh
source .ci/lib.sh

apt_install curl
pip_install 'schemathesis==4.32.5'
binary=$(realpath "${LOADCAST_BIN:-target/release/loadcast}")
folder=$(mktemp -d)
cd "$folder"

# Generated sites may turn the weather feed on, so its requests go to the daemon itself.
port=$(python3 -c 'import socket; print(socket.create_server(("127.0.0.1", 0)).getsockname()[1])')
url=http://127.0.0.1:$port
cat >loadcast.toml <<SETTINGS
listen = "$port"
log.level = "error"
access.admin_token = "schemathesis"
weather_feed.base_url = "$url"
SETTINGS
TMPDIR=$folder "$binary" serve --demo --config loadcast.toml >greeting &
daemon=$!
trap 'kill "$daemon"; wait "$daemon"; rm -rf "$folder"' EXIT
curl --silent --fail --retry 20 --retry-connrefused --retry-delay 1 --noproxy '*' "$url/readyz" >/dev/null

examples=${SCHEMATHESIS_EXAMPLES:-20}
check() {
    NO_COLOR=1 schemathesis run "$url/openapi.json" --header 'Authorization: Bearer schemathesis' \
        --checks not_a_server_error,status_code_conformance,content_type_conformance \
        --checks response_headers_conformance,response_schema_conformance \
        --seed "${SCHEMATHESIS_SEED:-1}" --max-examples "$examples" \
        --suppress-health-check all --warnings off \
        --request-timeout 60 "$@"
}

# Reading comes first, and from the demo's site, while that still has its history.
printf '[parameters]\n"query.site" = "default"\n' >schemathesis.toml
check --phases examples,coverage,fuzzing --include-method GET
rm schemathesis.toml
check --phases examples,coverage,fuzzing --exclude-method GET
# Chains of requests, in which what one answers goes into the next. An example is a whole chain.
examples=$((10 * examples))
check --phases stateful
