"""From bytes to the parts of a request: one module for each format, and for each step of reading a table."""
