# shellcheck shell=bash
# A throw-away Debian guest with Debian's kernel and no network card. Source it after
# tests/packages.sh. The guest runs each job that appears in a shared directory.

guest=$PWD/target/debian-host
share=$guest/share
guest_packages=(linux-image-amd64 systemd-sysv udev dbus apparmor systemd-resolved kmod
    snmpd snmp acl adduser procps libpcap0.8 libsqlite3-0 ca-certificates
    iproute2 iputils-ping traceroute tcpdump nftables conntrack wireguard-tools dnsmasq-base
    jq python3-minimal sqlite3)

# Builds the disk, the kernel and its initramfs, unless they are there for these packages.
build_guest() {
    local root=$guest/root
    [[ $(cat "$guest/packages" 2>/dev/null) == "${guest_packages[*]}" ]] && return
    as_root apt-get update -qq
    as_root rm -rf --one-file-system "$guest"
    mkdir -p "$guest"
    # shellcheck disable=SC2016 # The hook's argument is mmdebstrap's.
    as_root mmdebstrap --quiet --variant=apt --include="${guest_packages[*]}" \
        --setup-hook='mkdir -p "$1/etc/initramfs-tools/conf.d"' \
        --setup-hook='echo MODULES=list >"$1/etc/initramfs-tools/conf.d/small"' \
        --setup-hook='printf "%s\n" virtio_pci virtio_blk ext4 >"$1/etc/initramfs-tools/modules"' \
        --dpkgopt=force-confold bookworm "$root" "$(debian_mirror)"
    as_root install -m 0644 tests/guest/jobs.service "$root/etc/systemd/system/"
    as_root systemctl --quiet --root "$root" enable jobs.service
    echo guest | as_root tee "$root/etc/hostname" >/dev/null
    echo '127.0.0.1 localhost guest' | as_root tee "$root/etc/hosts" >/dev/null
    as_root mkdir "$root/share"
    as_root install -m 0644 "$root"/boot/vmlinuz-* "$guest/kernel"
    as_root install -m 0644 "$root"/boot/initrd.img-* "$guest/initramfs"
    touch "$guest/disk"
    as_root mkfs.ext4 -q -d "$root" "$guest/disk" 3G
    as_root rm -rf --one-file-system "$root"
    echo "${guest_packages[*]}" >"$guest/packages"
}

# What the guest writes to its disk lasts over a reboot, and is gone when it ends.
start_guest() {
    qemu-system-x86_64 -accel tcg -smp 2 -m 2048 -nic none -display none -monitor none \
        -serial "file:$guest/console.log" -kernel "$guest/kernel" -initrd "$guest/initramfs" \
        -append 'root=/dev/vda rw console=ttyS0 quiet' \
        -drive "file=$guest/disk,format=raw,if=virtio,snapshot=on" \
        -virtfs "local,path=$share,mount_tag=share,security_model=none" &
    guest_pid=$!
}

# Runs a command as root in the guest, once that has booted, and prints its output.
in_guest() {
    local deadline=$((SECONDS + 1200))
    rm -f "$share"/job.*
    echo "$*" >"$share/job.new"
    mv "$share/job.new" "$share/job"
    until [[ -s $share/job.status ]]; do
        kill -0 "$guest_pid" || fail "the guest has ended; see $guest/console.log"
        ((SECONDS < deadline)) || fail "the guest has not finished: $*"
        sleep 0.2
    done
    cat "$share/job.output"
    return "$(cat "$share/job.status")"
}
