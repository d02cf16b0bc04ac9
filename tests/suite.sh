#!/bin/sh
# Runs unit tests and specs side by side, each in its own process, and ends with the totals.
# Usage: suite.sh EPILUA JOBS TEST...
set -u

# Prints "PASSED FAILED" for a log of busted or cmocka.
count() {
  awk '/^ok / { passed++ } /^not ok / { failed++ }
       /^[0-9]+ success(es)? \/ [0-9]+ failures? \/ [0-9]+ errors? / { passed = $1; failed = $4 + $7 }
       END { print passed + 0, failed + 0 }' "$1"
}

run_one() {
  name=$1
  log=$(mktemp "$SCRATCH/log.XXXXXX")
  case $name in *.lua) set -- "$EPILUA" tests/run.lua --output plainTerminal "$name" ;; esac
  started=$(date +%s)
  timeout --foreground --kill-after 10 "${TEST_SECONDS:-400}" "$@" < /dev/null > "$log" 2>&1
  status=$?
  # shellcheck disable=SC2046
  set -- $(count "$log")
  # A crash, a leak or a time-out fails, whatever was counted before it.
  if [ "$2" -eq 0 ] && { [ $status -ne 0 ] || [ "$1" -eq 0 ]; }; then set -- "$1" 1; fi
  echo "$1 $2" >> "$SCRATCH/totals"
  if [ "$2" -eq 0 ]; then
    echo "ok      $name ($1 in $(($(date +%s) - started)) s)"
  else
    printf '%s\nFAILED  %s (exit status %s)\n' "$(cat "$log")" "$name" $status
  fi
}

if [ "$1" = --one ]; then
  run_one "$2"
  exit 0
fi

EPILUA=$(realpath "$1")
jobs=$2
shift 2
SCRATCH=$(mktemp -d)
trap 'rm -rf "$SCRATCH"' EXIT
trap 'exit 130' INT TERM
: > "$SCRATCH/totals"

# No test opens a window, or touches the user's history or cache.
unset DISPLAY WAYLAND_DISPLAY MAKEFLAGS MAKELEVEL
export EPILUA SCRATCH CMOCKA_MESSAGE_OUTPUT=TAP XDG_CACHE_HOME="$SCRATCH/cache" XDG_STATE_HOME="$SCRATCH/state"

# The slow ones first, so that no core waits for them at the end.
{
  printf '%s\n' "$@" | grep -E '/(bad_input|scenarios|pages|examples)_spec'
  printf '%s\n' "$@" | grep -Ev '/(bad_input|scenarios|pages|examples)_spec'
} | xargs -r -P "$jobs" -n 1 sh "$0" --one

awk -v expected=$# '{ passed += $1; failed += $2 }
  END { failed += expected - NR; print passed + 0 " passed, " failed " failed"; exit failed > 0 }' "$SCRATCH/totals"
