"""Takes parts from the queue, and runs them."""
