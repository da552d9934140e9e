"""The flotation model in plain numpy: the readable truth behind every reported number."""
