"""What the numbers of one table mean, checked against what the table repeats."""
