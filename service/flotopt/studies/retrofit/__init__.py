"""What a change to the plant as built gains, how surely, and what would make it surer."""
