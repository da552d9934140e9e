"""The calls over HTTP, by the Connect protocol, on the port that also serves the console."""
