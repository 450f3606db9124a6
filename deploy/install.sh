#!/bin/bash
# Installs or upgrades RetroGC on 64-bit Raspberry Pi OS. See docs/install.md.
set -euo pipefail
umask 022

here=$(dirname "$(realpath "$0")")
source_folder=$(dirname "$here")
# shellcheck source=deploy/common.sh
source "$here/common.sh"

readonly KEPT_BACKUPS=3 NEEDED_MB=500
profile='' name='' kiosk='' backup=yes python=/usr/bin/python3
release='' unfinished='' stopped=no restart_needed=no

usage() {
    cat <<END
Usage: sudo bash deploy/install.sh [OPTIONS]

Installs RetroGC. Run again, it backs up, upgrades, and keeps data and settings.

  --profile P    listen-ads1115 (the default at first), listen-ads1256, two-ads1115, two-ads1256, control,
                 or your own .toml file
  --name NAME    rename the Pi, so that the page is at http://NAME.local:8417/
  --kiosk        show the page on the Pi's own screen; --no-kiosk undoes that
  --no-backup    upgrade even though the records cannot be backed up
  --force        go on even though a run may be in progress
  --python PATH  the Python to use (default $python)
  --root DIR     put the files under DIR, and leave the running system alone
END
}

read_options() {
    while (($#)); do
        case $1 in
            --profile | --name | --python | --root) [[ -n ${2-} ]] || refuse "$1 needs a value." ;;&
            --profile) profile=$2 && shift ;;
            --name) name=$2 && shift ;;
            --python) python=$2 && shift ;;
            --root) set_root "$2" && shift ;;
            --kiosk) kiosk=yes ;;
            --no-kiosk) kiosk=no ;;
            --no-backup) backup=no ;;
            --force) force=yes ;;
            -h | --help) usage && exit ;;
            *) refuse "There is no option $1. Try --help." ;;
        esac
        shift
    done
    [[ -n $kiosk ]] || if [[ -e $root$KIOSK_UNIT ]]; then kiosk=yes; else kiosk=no; fi
}

choose_profile() {
    if [[ -z $profile && -e $root$SETTINGS/hardware.toml ]]; then
        profile=$root$SETTINGS/hardware.toml
    elif [[ -f $here/profiles/${profile:=listen-ads1115}.toml ]]; then
        profile=$here/profiles/$profile.toml
    fi
    [[ -f $profile ]] || refuse "There is no profile $profile. See --help for the names, or give a file."
}

check_system() {
    need_root_user
    [[ -z $name || $name =~ ^[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?$ ]] ||
        refuse "--name takes small letters, digits and hyphens, such as gc-bench2."
    [[ -f $root$BOOT_CONFIG ]] ||
        refuse "There is no $root$BOOT_CONFIG: this needs Raspberry Pi OS, Bookworm or later. On a PC, see README.md."
    boot_config_without_block >/dev/null
    "$python" -c 'import sys; sys.exit(sys.maxsize < 2**32 or sys.version_info < (3, 11))' 2>/dev/null ||
        refuse "$python is not a 64-bit Python 3.11 or later. Use the 64-bit Raspberry Pi OS."
    (($(df --output=avail -m "${root:-/}" | tail -n 1) >= NEEDED_MB)) || refuse "The disk needs $NEEDED_MB MB free."
    if [[ -d $source_folder/wheels ]]; then
        (cd "$source_folder" && sha256sum --quiet --check SHA256SUMS) ||
            refuse "The bundle is damaged. Copy it to the stick again."
    fi
}

# python3-rpi-lgpio gives the RPi.GPIO API on a Pi 5 and on current kernels; apt takes out python3-rpi.gpio for it.
install_packages() {
    local package missing=()
    for package; do
        [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    export DEBIAN_FRONTEND=noninteractive
    if compgen -G "$source_folder/debs/*.deb" >/dev/null; then
        missing=("$source_folder"/debs/*.deb)
    else
        apt-get update || true
    fi
    apt-get install --yes "${missing[@]}" ||
        refuse "These packages could not be installed: ${missing[*]}. With no internet, see docs/install.md."
}

# Each release has a venv of its own, so a failed upgrade leaves the one in use whole.
build_release() {
    local pip
    mkdir -p "$root$PROGRAM/releases"
    release=$(mktemp -d "$root$PROGRAM/releases/XXXXXX")
    unfinished=$release
    chmod 755 "$release"
    say "Installing the program; this takes some minutes on a Pi."
    "$python" -m venv "$release"
    pip=("$release/bin/python" -I -m pip --quiet --disable-pip-version-check --no-cache-dir)
    if [[ -d $source_folder/wheels ]]; then
        local wheel=("$source_folder"/wheels/retrogc-*.whl)
        "${pip[@]}" --isolated install --no-index --find-links "$source_folder/wheels" "${wheel[0]}[pi]"
    else
        "${pip[@]}" install --prefer-binary "${source_folder}[pi]"
    fi || refuse "The program could not be installed; nothing was changed. With no internet, see docs/install.md."
    # Some builds of Adafruit's Blinka bring these in, and they would hide the system's rpi-lgpio.
    "${pip[@]}" uninstall --yes RPi.GPIO rpi-lgpio lgpio 2>/dev/null
    # Only now, so that pip has not counted on system packages, which change under us.
    sed -i 's/^include-system-site-packages = .*/include-system-site-packages = true/' "$release/pyvenv.cfg"
    cp -r "$here" "$release/deploy"
    [[ ! -d $source_folder/docs ]] || cp -r "$source_folder/docs" "$release/docs"
    chmod -R u=rwX,go=rX "$release"
    chmod 755 "$release"/deploy/*.sh "$release"/deploy/system/*.sh
    live sync -f "$release"
}

check_gpio_package() {
    local file
    file=$("$release/bin/python" -I -c 'import importlib.util as u; print(u.find_spec("RPi.GPIO").origin)')
    grep -q lgpio "$file" ||
        refuse "$file is the old RPi.GPIO. Remove it with pip, then: sudo apt install --reinstall python3-rpi-lgpio"
}

back_up() {
    [[ $backup == yes && -d $root$DATA/records ]] || return 0
    local maker=$root$PROGRAM/current as_owner=() last file
    [[ -d $maker ]] || maker=$release
    [[ -n $root ]] || as_owner=(setpriv --reuid=retrogc --regid=retrogc --init-groups)
    # Numbered, not dated: the clock of a Pi may be wrong.
    last=$(find "$root$BACKUPS" -name 'before-upgrade-*.zip' | sed 's/.*-\([0-9]*\)\.zip/\1/' | sort -n | tail -n 1)
    file=$root$BACKUPS/before-upgrade-$((${last:-0} + 1)).zip
    # With status 1 the backup is written, and has the damage that the records have.
    "${as_owner[@]}" "$maker/bin/retrogc" backup --data "$root$DATA" "$file" || [[ $? == 1 && -s $file ]] ||
        refuse "The records could not be backed up, so nothing was changed. --no-backup goes on without."
    rm -f "$root$BACKUPS/before-upgrade-$((${last:-0} + 1 - KEPT_BACKUPS)).zip"
}

switch_release() {
    local before old
    before=$(readlink "$root$PROGRAM/current") || true
    ln -sfn "releases/${release##*/}" "$root$PROGRAM/current.new"
    mv -fT "$root$PROGRAM/current.new" "$root$PROGRAM/current"
    unfinished=''
    [[ -z $before ]] || ln -sfn "$before" "$root$PROGRAM/previous"
    for old in "$root$PROGRAM"/releases/*; do
        [[ $old -ef $release || $old -ef $root$PROGRAM/previous ]] || rm -rf "$old"
    done
}

write_settings() {
    local installed=$root$SETTINGS/hardware.toml
    if ! cmp -s "$profile" "$installed"; then
        [[ ! -e $installed ]] || cp "$installed" "$installed.previous"
        put "$installed" <"$profile"
    fi
    [[ -e $root$SETTINGS/service.env ]] || put "$root$SETTINGS/service.env" <"$here/system/service.env"
}

write_system_files() {
    local file
    for file in "${!SYSTEM_FILES[@]}"; do
        put "$root${SYSTEM_FILES[$file]}" <"$here/system/$file"
    done
    chmod 755 "$root${SYSTEM_FILES[retrogc.sh]}"
    sed -i "s|<port>.*</port>|<port>$(port)</port>|" "$root$AVAHI_FILE"
    units enable retrogc.service
    if [[ $kiosk == yes ]]; then
        [[ -e $root$KIOSK_UNIT ]] || restart_needed=yes
        put "$root$KIOSK_UNIT" <"$here/system/retrogc-kiosk.service"
        units enable retrogc-kiosk.service
    else
        remove_kiosk
    fi
}

write_boot_config() {
    local config=$root$BOOT_CONFIG wanted
    wanted=$(boot_config_without_block && printf '%s\n' "$BLOCK_START" '[all]' "$1" "$BLOCK_END")
    [[ $wanted != "$(<"$config")" ]] || return 0
    [[ -e $config.before-retrogc ]] || cp "$config" "$config.before-retrogc"
    put "$config" <<<"$wanted"
    restart_needed=yes
}

rename_host() {
    [[ -n $name && $name != "$(cat "$root/etc/hostname" 2>/dev/null)" ]] || return 0
    local others
    others=$(grep -sv '^127\.0\.1\.1[[:space:]]' "$root/etc/hosts") || true
    put "$root/etc/hostname" <<<"$name"
    printf '%s\n127.0.1.1\t%s\n' "$others" "$name" | put "$root/etc/hosts"
    # On Trixie, cloud-init puts back the name that was given to the Imager, at every start.
    [[ ! -d $root/etc/cloud ]] || put "$root/etc/cloud/cloud.cfg.d/99-keep-hostname.cfg" <<<'preserve_hostname: true'
    restart_needed=yes
}

start_service() {
    stopped=no
    live systemctl daemon-reload
    live systemctl enable --now avahi-daemon.service
    say "RetroGC's page: http://$(cat "$root/etc/hostname" 2>/dev/null || say localhost).local:$(port)/"
    say "The code for making the first administrator: sudo retrogc setup-code"
    if [[ $restart_needed == yes ]]; then
        say "Installed. Restart the Pi to finish: sudo reboot"
    elif live systemctl start retrogc.service; then
        say "Installed."
    else
        journalctl --no-pager --lines 10 --output cat --unit retrogc.service >&2
        refuse "Installed, but RetroGC did not start, for the reason above. It tries again every 10 s."
    fi
}

clean_up() {
    [[ -z $unfinished ]] || rm -rf "$unfinished"
    [[ $stopped == no ]] || live systemctl start retrogc.service
}

main() {
    local boot_lines packages=(python3-venv python3-rpi-lgpio python3-spidev avahi-daemon polkitd curl)
    read_options "$@"
    check_system
    choose_profile
    live refuse_if_running_a_sample
    trap clean_up EXIT
    [[ $kiosk == no ]] || packages+=(cage chromium)
    live install_packages "${packages[@]}"
    if [[ -f $source_folder/pyvenv.cfg ]]; then
        release=$source_folder # the installed copy: there is no new program, only settings to apply
    else
        build_release
    fi
    live check_gpio_package
    boot_lines=$("$release/bin/python" -I -m hal.boot "$profile") || refuse "Mend the profile; nothing was changed."

    mkdir -p "$root/etc" "$root/media/retrogc"
    systemd-sysusers --root="${root:-/}" - <"$here/system/users.conf"
    install -d -m 750 "$root$DATA" "$root$BACKUPS"
    live chown retrogc: "$DATA" "$BACKUPS"
    if [[ -e $root${SYSTEM_FILES[retrogc.service]} ]]; then
        live refuse_if_running_a_sample
        stopped=yes
        live systemctl stop retrogc.service
    fi
    if [[ ! $release -ef $root$PROGRAM/current ]]; then
        back_up
        switch_release
    fi
    write_settings
    write_system_files
    write_boot_config "$boot_lines"
    rename_host
    live sync -f "$root$SETTINGS" "$root$BOOT_CONFIG"
    start_service
}

main "$@"
