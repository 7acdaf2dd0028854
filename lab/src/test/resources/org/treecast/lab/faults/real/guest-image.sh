#!/usr/bin/env bash
# Makes FOLDER/kernel and FOLDER/initramfs, for a virtual machine that borrows this host's files and runs what it reads
# from its console. The kernel is Debian's, which has multicast routing and GRE. It is unpacked, and not installed.
#
#   guest-image.sh FOLDER
set -euo pipefail

mkdir -p "$1/scratch/files"
cd "$1/scratch"
package=$(apt-cache depends linux-image-amd64 | awk '$1 == "Depends:" { print $2; exit }')
apt-get download -qq "$package"
dpkg-deb --fsys-tarfile ./*.deb | tar -x --wildcards './boot/vmlinuz-*' '*/modules.*' '*/kernel/net' '*/kernel/lib' \
  '*/kernel/fs' '*/kernel/drivers/virtio' '*/kernel/drivers/net/*.ko*' --exclude wireless --exclude ethernet
[ -e lib ] || ln -s usr/lib lib
version=$(ls lib/modules)
depmod -b . "$version"

cp "$(command -v busybox)" files/busybox
{
  echo '#!/busybox sh'
  modprobe -d . -S "$version" --show-depends -a virtio_pci virtio_net 9pnet_virtio 9p ip_gre veth |
    awk '$1 == "insmod" && !seen[$2]++ { print $2 }' |
    while read -r module; do
      cp "$module" files
      echo "/busybox insmod /${module##*/}"
    done
  cat << 'END'
/busybox mkdir /host
/busybox mount -t 9p -o ro,trans=virtio,cache=loose,msize=524288 host /host
/busybox mount -t proc proc /host/proc
/busybox mount -t sysfs sysfs /host/sys
/busybox mount -t devtmpfs dev /host/dev
for folder in run var/tmp etc/frr; do /busybox mount -t tmpfs tmpfs /host/$folder; done
/busybox stty raw -echo
export PATH=/usr/sbin:/usr/bin:/sbin:/bin:/usr/lib/frr
exec /busybox switch_root /host /bin/sh -c 'while echo "exit status $?"; read -r line; do sh -c "$line" < /dev/null; done'
END
} > files/init
chmod +x files/init
(cd files && find . | busybox cpio -o -H newc) > initramfs
mv boot/vmlinuz-* ../kernel
mv initramfs ..
cd ..
rm -r scratch
