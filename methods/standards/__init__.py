"""One module or package a standard, each with a `STANDARDS` tuple that `methods.registry` finds."""
