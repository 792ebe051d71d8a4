"""The linear relaxation period by period, solved with no matrix. It is for problems too large for any other."""
