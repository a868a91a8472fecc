"""From a result to bytes: one module for each format, and the views of a result that they share."""
