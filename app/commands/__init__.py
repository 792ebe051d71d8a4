"""The commands of `slotwise`. Each imports what it needs late, so that the others start fast."""
