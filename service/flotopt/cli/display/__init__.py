"""Results and progress on a terminal. The three names here are public."""

from flotopt.cli.display.progress import live_progress
from flotopt.cli.display.results import print_design, print_result

__all__ = ["live_progress", "print_design", "print_result"]
