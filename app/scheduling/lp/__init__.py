"""Linear and mixed-integer models of a schedule, and the interface to HiGHS. Nothing here needs numba."""
