"""Bytes to and from messages."""
