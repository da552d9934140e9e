"""Protobuf messages to and from the model, with validation."""
