"""One file for each way to find the time during which the machine is on."""
