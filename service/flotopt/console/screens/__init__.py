"""One module for each screen. Its `show` gives the HTML for a form."""
