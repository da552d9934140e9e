"""The job store, its queue and its workers, on PostgreSQL."""
