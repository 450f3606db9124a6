#!/bin/bash
# Opens the page once it is there; a browser started sooner would stay on its error page.
set -eu

until (: <>"/dev/tcp/127.0.0.1/$RETROGC_PORT") 2>/dev/null; do
    sleep 1
done

# The cache goes in memory, to spare the SD card.
exec chromium --kiosk --ozone-platform=wayland --no-first-run --noerrdialogs --hide-crash-restore-bubble \
    --disable-background-networking --disable-component-update --disable-features=Translate \
    --password-store=basic --disk-cache-dir="$XDG_RUNTIME_DIR/cache" --disk-cache-size=10000000 \
    "http://127.0.0.1:$RETROGC_PORT/?kiosk=1"
