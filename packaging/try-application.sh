#!/usr/bin/env bash
# Transcribe a recording from the command line, then in the real window under Xvfb, and compare the two files.
#
#     packaging/try-application.sh RECORDING COMMAND...
set -euo pipefail
if [ -z "${UNDER_XVFB:-}" ]; then
    UNDER_XVFB=1 exec xvfb-run -a -s "-screen 0 1280x720x24" "$0" "$@"
fi
recording=$1
shift
work=$(mktemp -d)
trap 'kill $(jobs -p) 2>/dev/null || true; rm -rf "$work"' EXIT
export AMTSTUDIO_HOME=$work QT_QPA_PLATFORM=xcb

# xdotool's search dies if any window closes while it looks, so it is repeated.
window_named() {
    timeout "$1" sh -c 'until xdotool search --onlyvisible --name "$0" 2>/dev/null; do sleep 0.2; done' "$2"
}

"$@" transcribe "$recording" -o "$work/command.mid"
"$@" lessons | grep -c . >/dev/null

# The window's title names the recording once it is open. Export is offered as soon as there are notes,
# which may be before the run ends, so it is repeated until the file is the final one.
"$@" "$recording" &
window=$(window_named 60 "$(basename "$recording").*AMT Studio")
for attempt in $(seq 12); do
    sleep 2
    xdotool windowfocus "$window" key ctrl+e
    purpose=$(window_named 5 '^Export$') || continue
    xdotool windowfocus "$purpose" sleep 0.3 key Return
    dialog=$(window_named 5 "Export: MIDI") || continue
    xdotool windowfocus "$dialog" sleep 0.3 key ctrl+a type "$work/window-$attempt.mid"
    xdotool key Return sleep 1
    if cmp -s "$work/command.mid" "$work/window-$attempt.mid"; then
        [ ! -e "$work/errors.log" ] || { cat "$work/errors.log"; exit 1; }
        xdotool windowfocus "$window" key ctrl+q || true
        wait $!
        echo "The window exported the same MIDI as the command line."
        exit 0
    fi
done
echo "The window did not export the same MIDI as the command line." >&2
exit 1
