#!/usr/bin/env bash
# The marks of the papers' models, on the real data sets.
set -euo pipefail

cargo test --release --test it papers:: -- --ignored
