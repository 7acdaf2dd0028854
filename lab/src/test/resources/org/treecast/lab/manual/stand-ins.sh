#!/usr/bin/env bash
# Does what the guides ask of apt, scp, sudo and systemctl, on a host that has no mirror, sshd or systemd. The name by
# which it is called says which. Any other use of them fails.
set -euo pipefail

unit() {
  sed -n "s/^$1=//p" /lib/systemd/system/treecast.service
}

case "${0##*/} $*" in
  'sudo '*)
    exec "$@"
    ;;
  'scp '*' '*:*)
    cp "$1" "/run/guide/${2%%:*}/${2#*:}"
    ;;
  'apt install ./'*.deb)
    # Any Java will do, whether or not a package brought it.
    dpkg --install --force-depends --force-confmiss --no-triggers "$2"
    ;;
  'systemctl enable --now treecast')
    read -ra command < <(unit ExecStart)
    install -d -o "$(unit User)" -g "$(unit Group)" /run/treecast
    setpriv --reuid "$(unit User)" --regid "$(unit Group)" --init-groups --no-new-privs --bounding-set=-all \
      --reset-env env "$(unit Environment)" "${command[@]}" > ~/journal 2>&1 &
    echo $! > /run/treecast.pid
    ;;
  'systemctl start avahi-daemon')
    mkdir -p /run/dbus
    dbus-daemon --system
    avahi-daemon --daemonize --no-rlimits
    ;;
  'systemctl start minidlna')
    mkdir -p /var/log/minidlna
    minidlnad -f /etc/minidlna.conf -P /run/minidlna.pid
    ;;
  'systemctl reload treecast')
    MAINPID=$(< /run/treecast.pid) bash -c "$(unit ExecReload | sed 's,^/bin/,,')"
    ;;
  *)
    echo "The test of the guides has no stand-in for: ${0##*/} $*" >&2
    exit 1
    ;;
esac
