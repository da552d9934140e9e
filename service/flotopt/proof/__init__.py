"""Shows that no design is better: by branch and bound, or by listing every circuit."""
