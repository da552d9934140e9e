"""The proof's compiled steps."""
