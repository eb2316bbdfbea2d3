#!/usr/bin/env bash
# The dashboard in a browser, its linter and type checker, and the files for Prometheus and Grafana.
set -euo pipefail
# shellcheck source=.ci/lib.sh
. .ci/lib.sh

apt_install chromium prometheus
command -v npm >/dev/null || apt_install nodejs npm

cargo test --release --test it page:: -- --ignored

LOADCAST_BIN=$(realpath "$LOADCAST_BIN")
cd tests/browser
npm ci --silent --no-audit --no-fund --ignore-scripts
# The copy in the binary is the locked release, unchanged.
for file in LICENSE dist/uPlot.iife.min.js dist/uPlot.min.css; do
    cmp "node_modules/uplot/$file" "../../src/dashboard/assets/vendor/uplot/${file#dist/}"
done
npm run --silent lint
npm run --silent types
npm test --silent
