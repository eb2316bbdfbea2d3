#!/usr/bin/env bash
# The linters and type checker for the Python and shell scripts. JavaScript's are in page.sh.
set -euo pipefail
# shellcheck source=.ci/lib.sh
source .ci/lib.sh

apt_install python3-venv shellcheck
pip_install ruff==0.17.8 mypy==2.5.0 -r tools/requirements.txt

mapfile -t scripts < <(git ls-files '*.sh' .ci/run)
shellcheck --external-sources "${scripts[@]}"
ruff check --no-cache .
python3 tools/import_cycles.py
mypy --cache-dir=target/mypy --strict tools tests/fixtures benches/daemon benches/learning/speed.py
# The peers' libraries are large, and not needed to check our own annotations.
mypy --cache-dir=target/mypy --disallow-untyped-defs --ignore-missing-imports --no-site-packages \
    benches/learning/{days,ensemble,peers}.py
