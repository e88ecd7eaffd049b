"""The mathematics. Reads no files and prints nothing."""
