"""A believable news site for `slotwise demo`, with creatives that need no network."""
