"""What the words of a table say: its headers, its labels and its titles."""
