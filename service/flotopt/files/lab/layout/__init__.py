"""Where the tests stand in a sheet."""
