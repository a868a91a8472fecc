"""One file for each way to solve an equitable request."""
