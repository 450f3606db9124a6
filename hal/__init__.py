"""Hardware interfaces and their Raspberry Pi drivers. Internal."""
