"""Files and protobuf messages, to and from the model, with validation."""
