#!/usr/bin/env bash
# Turns new mount, UTS and PID namespaces into a Debian host for a guide, and holds them until its input ends. All that
# is written to the system's folders goes to a scratch layer, so the real host keeps nothing of it.
#
#   host.sh NAME FOLDER    FOLDER has a home folder for each host, the file "hosts", and stand-ins.sh
set -euo pipefail

# Anywhere but as the first process of new namespaces, it would change the real host.
(($$ == 1))

echo "$1" > /proc/sys/kernel/hostname
mount -t tmpfs tmpfs /run
mkdir /run/guide
mount --bind "$2" /run/guide
for folder in etc usr var; do
  mkdir "/run/$folder.upper" "/run/$folder.work"
  mount -t overlay overlay -o "lowerdir=/$folder,upperdir=/run/$folder.upper,workdir=/run/$folder.work" "/$folder"
done
# The real host may have Treecast installed too.
rm -rf /etc/treecast /var/lib/treecast
cp --remove-destination /run/guide/hosts /etc/hosts

for command in apt scp sudo systemctl; do
  install /run/guide/stand-ins.sh "/usr/local/bin/$command"
done

echo ready
read -r || true
