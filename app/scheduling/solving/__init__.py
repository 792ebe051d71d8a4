"""What every algorithm shares: the run that it reports to, a first plan, a first bound, and kernels."""
