"""Files in and out. Each format loads its library only when it is used."""
