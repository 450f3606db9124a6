#!/bin/bash
# usb-stick.sh mount|unmount DEVICE FOLDER: a stick appears as FOLDER/LABEL, or FOLDER/usb if it has no label.
# The mount point goes when the stick does, so that a backup then fails instead of filling the SD card.
set -euo pipefail
action=$1 device=$2 folder=$3

mount_stick() {
    # The Pi may have started from this very disk.
    if findmnt --source "$device" >/dev/null || findmnt --fstab --evaluate --source "$device" >/dev/null; then
        return
    fi
    local label type options=nodev,nosuid,noexec,noatime owner=uid=retrogc,gid=retrogc,umask=027
    label=$(blkid -o value -s LABEL "$device" | tr -d '\n' | LC_ALL=C tr -c 'A-Za-z0-9_-' _) || true
    type=$(blkid -o value -s TYPE "$device")
    case $type in
        vfat) options+=",$owner,utf8,flush" ;;
        exfat | ntfs) options+=",$owner" ;;
    esac
    local target=$folder/${label:-usb}
    if mountpoint -q "$target"; then
        target+=-${device##*/}
    fi
    mkdir -p "$target"
    mount -t "$type" -o "$options" "$device" "$target" || { rmdir "$target" && return 1; }
}

unmount_stick() {
    local source target
    findmnt --raw --noheadings --output SOURCE,TARGET | while read -r source target; do
        if [[ $source == "$device" && $target == "$folder"/* ]]; then
            umount --lazy "$target"
            rmdir "$target"
        fi
    done
}

"${action}_stick"
