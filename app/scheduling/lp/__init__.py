"""HiGHS, and the textbook model that it solves exactly."""
