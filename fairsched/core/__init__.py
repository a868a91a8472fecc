"""What the five kinds share. Nothing in here is public."""
