#!/usr/bin/env bash
# Add AMT Studio to this user's application menu on Linux, and open .amtproj files with it.
#
#     packaging/install-desktop.sh [PATH_TO_AMTSTUDIO]
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
program=${1:-$(command -v amtstudio || echo "$here/../.venv/bin/amtstudio")}
[ -x "$program" ] || { echo "There is no program at $program. Install AMT Studio first, or give its path." >&2; exit 1; }
program=$(realpath -s "$program")
case $program in
    *[\"\`\$\\%]*) echo "A menu entry cannot hold the path $program. Move the program to a plainer one." >&2; exit 1 ;;
esac
data=${XDG_DATA_HOME:-$HOME/.local/share}

install -Dm644 "$here/amtstudio.svg" "$data/icons/hicolor/scalable/apps/amtstudio.svg"
install -Dm644 "$here/amtstudio.xml" "$data/mime/packages/amtstudio.xml"
mkdir -p "$data/applications"
{ grep -v '^Exec=' "$here/amtstudio.desktop"; echo "Exec=\"$program\" %f"; } >"$data/applications/amtstudio.desktop"
if command -v update-mime-database >/dev/null; then update-mime-database "$data/mime"; fi
if command -v update-desktop-database >/dev/null; then update-desktop-database "$data/applications"; fi
echo "Installed the menu entry, the icon and the file types in $data."
