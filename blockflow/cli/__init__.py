"""The blockflow command, one module a subcommand."""
