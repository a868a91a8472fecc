"""The parts of the service as processes on one machine."""
