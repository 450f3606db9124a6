#!/bin/bash
# Removes RetroGC. Its records, backups and settings stay unless --purge is given. See docs/install.md.
set -euo pipefail
umask 022

# shellcheck source=deploy/common.sh
source "$(dirname "$(realpath "$0")")/common.sh"

purge=no

usage() {
    cat <<END
Usage: sudo $PROGRAM/current/deploy/uninstall.sh [OPTIONS]

  --purge     also delete every run and result, the upgrade backups, the settings and the users; it asks first
  --force     go on even though a run may be in progress
  --root DIR  remove the files under DIR, and leave the running system alone
END
}

read_options() {
    while (($#)); do
        case $1 in
            --root) set_root "${2-}" && shift ;;
            --purge) purge=yes ;;
            --force) force=yes ;;
            -h | --help) usage && exit ;;
            *) refuse "There is no option $1. Try --help." ;;
        esac
        shift
    done
}

confirm_purge() {
    local answer=''
    say "This deletes every run and result in $root$DATA, and the backups in $root$BACKUPS."
    read -r -p "Type delete to go on: " answer || true
    [[ $answer == delete ]] || refuse "Nothing was removed."
}

remove_users() {
    local user
    for user in retrogc retrogc-kiosk; do
        if id "$user" >/dev/null 2>&1; then userdel "$user"; fi
    done
}

main() {
    local file config
    read_options "$@"
    need_root_user
    [[ $purge == no ]] || confirm_purge
    [[ ! -f $root$BOOT_CONFIG ]] || config=$(boot_config_without_block)
    live refuse_if_running_a_sample
    remove_kiosk
    if [[ -e $root${SYSTEM_FILES[retrogc.service]} ]]; then
        live systemctl stop retrogc.service 'retrogc-usb@*.service'
        units disable retrogc.service
    fi
    for file in "${SYSTEM_FILES[@]}"; do
        rm -f "$root$file"
    done
    rm -rf "$root$PROGRAM"
    [[ ! -f $root$BOOT_CONFIG ]] || put "$root$BOOT_CONFIG" <<<"$config"
    rmdir "$root/media/retrogc" 2>/dev/null || true
    live systemctl daemon-reload
    if [[ $purge == yes ]]; then
        rm -rf --one-file-system "$root$DATA" "$root$DATA-kiosk" "$root$BACKUPS" "$root$SETTINGS"
        live remove_users
    else
        say "The records are still in $DATA, and the settings in $SETTINGS."
    fi
    say "Removed. The pins are no longer set at start-up: disconnect the heater's relay and contactor."
}

main "$@"
