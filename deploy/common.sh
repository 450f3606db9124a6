# shellcheck shell=bash disable=SC2034
# What install.sh and uninstall.sh share. Every path is taken under $root, which is empty on the Pi itself.

readonly PROGRAM=/opt/retrogc SETTINGS=/etc/retrogc DATA=/var/lib/retrogc BACKUPS=/var/backups/retrogc
readonly BOOT_CONFIG=/boot/firmware/config.txt
readonly BLOCK_START='# RetroGC: the installer rewrites everything from here' BLOCK_END='# RetroGC: to here'
readonly KIOSK_UNIT=/etc/systemd/system/retrogc-kiosk.service AVAHI_FILE=/etc/avahi/services/retrogc.service

# Each file of deploy/system, and where it goes.
declare -rA SYSTEM_FILES=(
    [retrogc.service]=/etc/systemd/system/retrogc.service
    [retrogc-usb@.service]=/etc/systemd/system/retrogc-usb@.service
    [usb.rules]=/etc/udev/rules.d/99-retrogc-usb.rules
    [polkit.rules]=/etc/polkit-1/rules.d/50-retrogc.rules
    [avahi.xml]=$AVAHI_FILE
    [journald.conf]=/etc/systemd/journald.conf.d/retrogc.conf
    [watchdog.conf]=/etc/systemd/system.conf.d/retrogc.conf
    [modules.conf]=/etc/modules-load.d/retrogc.conf
    [users.conf]=/etc/sysusers.d/retrogc.conf
    [retrogc.sh]=/usr/local/bin/retrogc
)

root=''
force=no

say() { printf '%s\n' "$*"; }

refuse() {
    printf '%s: %s\n' "${0##*/}" "$*" >&2
    exit 2
}

set_root() {
    [[ -d $1 ]] || refuse "--root: $1 is not a folder."
    root=$(realpath "$1")
    root=${root%/}
}

need_root_user() {
    [[ -n $root ]] || ((EUID == 0)) || refuse "Run this with sudo."
}

# A step that acts on the running system, and so has no meaning under --root.
live() {
    if [[ -z $root ]]; then "$@"; else say "Left out under --root: $*"; fi
}

units() { systemctl --quiet --root="${root:-/}" "$@"; }

port() {
    local found
    found=$(sed -n 's/^RETROGC_PORT="\?\([0-9]\+\).*/\1/p' "$root$SETTINGS/service.env" 2>/dev/null | tail -n 1) || true
    say "${found:-8417}"
}

refuse_if_running_a_sample() {
    [[ $force == no ]] && systemctl --quiet is-active retrogc.service || return 0
    local state
    state=$(curl --silent --noproxy '*' --max-time 10 "http://127.0.0.1:$(port)/api/v1/status" |
        python3 -c 'import json, sys; print(json.load(sys.stdin)["state"])' 2>/dev/null) || state=unknown
    [[ $state != unknown ]] ||
        refuse "RetroGC does not say whether it is in a run; its page may need a login. Look there, then add --force."
    [[ $state == idle || $state == fault ]] ||
        refuse "RetroGC is busy (its state is $state). Wait for it, or add --force to cut it short."
}

# Writes standard input beside the target, syncs it, then renames: a power cut leaves the old file or the new.
put() {
    mkdir -p "$(dirname "$1")"
    cat >"$1.new"
    sync "$1.new"
    mv -f "$1.new" "$1"
}

# Lines added below our block were under its [all], and must stay so.
boot_config_without_block() {
    awk -v start="$BLOCK_START" -v end="$BLOCK_END" '
        index($0, start) == 1 { inside = 1 }
        !inside && after { print "[all]"; after = 0 }
        !inside { print }
        index($0, end) == 1 { inside = 0; after = 1 }
        END { exit inside }' "$root$BOOT_CONFIG" ||
        refuse "$BOOT_CONFIG has lost the line '$BLOCK_END'. Put it back after RetroGC's lines."
}

remove_kiosk() {
    [[ -e $root$KIOSK_UNIT ]] || return 0
    live systemctl stop retrogc-kiosk.service
    units disable retrogc-kiosk.service
    rm -f "$root$KIOSK_UNIT"
}
