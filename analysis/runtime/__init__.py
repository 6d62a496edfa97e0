"""What surrounds any computation: workers, progress, files and the checks of arguments."""
