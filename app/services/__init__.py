"""What Slotwise does. Nothing here knows HTTP or the command line."""
