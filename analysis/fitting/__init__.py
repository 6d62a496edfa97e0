"""What records say: the distributions that explain them, and the state of each unit now."""
