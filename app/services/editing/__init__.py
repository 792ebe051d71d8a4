"""Changes to stored sites, slots and orders, which have to respect the book, the plans and the past."""
