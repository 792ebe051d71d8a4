"""The ledger and the published plans, as figures for people."""
