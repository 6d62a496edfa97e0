"""How results reach the user: text, files and progress."""
