#!/usr/bin/env bash
# Installs the committed code as users would, from `cargo package`'s output and from a Git URL, and
# has each binary serve the demo outside the checkout. It takes two release builds.
set -euo pipefail
checkout=$(realpath "$(dirname "$0")/..")
folder=$(mktemp -d)
trap 'jobs -p | xargs -r kill; rm -rf "$folder"' EXIT
cd "$folder"
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$folder/target}

serves_the_demo() {
    rm -f url
    LOADCAST_URL_FILE=url "$1/bin/loadcast" serve --demo --listen 127.0.0.1:0 &
    until [ -s url ]; do
        kill -0 $!
        sleep 0.2
    done
    for path in '' assets/main.js docs/ openapi.json 'forecast?lead=24'; do
        curl --silent --show-error --fail --noproxy '*' "$(cat url)/$path" >answer
    done
    grep --quiet '"peak"' answer
    kill $!
    wait $!
    echo "== the binary from $1 serves the demo"
}

cargo package --manifest-path "$checkout/Cargo.toml" --locked --no-verify
mkdir source
tar --extract --strip-components=1 --directory source --file "$CARGO_TARGET_DIR"/package/loadcast-*.crate
cargo install --locked --path source --root package
rm -r source
serves_the_demo package

cargo install --locked --git "file://$checkout" loadcast --root git
serves_the_demo git
