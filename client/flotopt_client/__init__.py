"""The flotopt client."""
