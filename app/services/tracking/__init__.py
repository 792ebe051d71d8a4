"""Slotwise's own counts: beacons and links, their way to the ledger, and what a site learns from them."""
