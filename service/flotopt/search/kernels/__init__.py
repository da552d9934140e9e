"""The search's compiled steps: moves, and the fitting of sizes."""
