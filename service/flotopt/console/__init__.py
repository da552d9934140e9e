"""The web console. The server lays out each screen, and a few scripts carry forms to it."""
