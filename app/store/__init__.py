"""What Slotwise keeps. Only the package that defines a table writes to it."""
