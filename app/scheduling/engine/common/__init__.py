"""What the integer and the fractional engine share."""
