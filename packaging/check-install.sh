#!/usr/bin/env bash
# Install from a git URL and from a built wheel, outside the checkout; then transcribe, and open the real window.
#
#     packaging/check-install.sh PYTHON OTHER_PYTHON...
#
# PYTHON has the test requirements. Each other Python gets the wheel in a new environment of its own.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
python=$(cd "$(dirname "$1")" && pwd)/$(basename "$1")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

check() {
    local assets
    assets=$("$@" -c 'from amtstudio.core.files import ASSETS; print(ASSETS)')
    [[ $assets == "$work"/* ]]
    diff -rq "$root/amtstudio/assets" "$assets"
    "$root/packaging/try-application.sh" "$assets/demo.ogg" "$@" -m amtstudio
}

"$python" -m pip install -q --no-deps --target from-git "git+file://$root"
check env PYTHONPATH="$work/from-git" "$python"

"$python" -m build --wheel --outdir dist "$root" >/dev/null
for other in "${@:2}"; do
    "$other" -m venv --clear environment
    environment/bin/pip install -q --no-compile dist/*.whl
    "$other" --version
    check "$work/environment/bin/python"
done
