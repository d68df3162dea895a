"""The `heavyspot` command."""
