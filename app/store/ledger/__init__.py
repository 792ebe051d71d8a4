"""What ran, on what terms, with its counts and earnings."""
