"""What a problem means: its fields, periods and goals, and the instance that every algorithm reads."""
