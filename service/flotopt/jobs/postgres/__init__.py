"""The PostgreSQL that `flotopt serve` runs when it is given no database."""
