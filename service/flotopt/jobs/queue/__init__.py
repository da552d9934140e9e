"""The queue of parts that wait for a worker."""
