#!/bin/bash
# `retrogc` on the appliance. Under sudo, whatever opens the records runs as their owner.
set -eu
program=/opt/retrogc/current/bin/retrogc

if ((EUID == 0)); then
    export RETROGC_DATA=/var/lib/retrogc
    case ${1-} in
        autotune | backup | mend | recover | reset-password | restore | serve | setup-code | verify)
            exec setpriv --reuid=retrogc --regid=retrogc --init-groups "$program" "$@"
            ;;
    esac
fi
exec "$program" "$@"
