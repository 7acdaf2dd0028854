# shellcheck shell=bash
# What the trials of the packages share. Each runs in namespaces of its own, and leaves its processes to die with them.

eventually() {
  for _ in {1..300}; do
    if "$@" > /dev/null 2>&1; then return; fi
    sleep 0.2
  done
  "$@"
}

fails() {
  if "$@"; then return 1; fi
}

has_link() {
  "$1" status --json | grep -q '"links":\[{'
}

# Takes two commands, each of which is treecast for another daemon. It sends a file one way and a stream the other.
carries() {
  local one=$1 other=$2 receiver
  eventually has_link "$one"
  head -c "${3:-20M}" /dev/urandom > file
  "$other" recv files --once > copy &
  receiver=$!
  "$one" send files --timeout 2m < file
  wait "$receiver"
  cmp file copy

  "$one" recv ticks --lines --once > heard &
  receiver=$!
  # The lines start only once the receiver has the first, so they arrive as a stream and not as one batch.
  { echo 0 && eventually test -s heard && for tick in {1..100}; do echo "$tick" && sleep 0.01; done; } |
    "$other" send ticks --lines --timeout 2m
  wait "$receiver"
  seq 0 100 | cmp - heard
  rm file copy heard
}
