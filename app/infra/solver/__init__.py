"""A solve in a child process that can be killed, so that it ends on time and cannot take its caller down."""
