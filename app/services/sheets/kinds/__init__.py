"""One file for each kind of sheet: its columns, and what its rows mean."""
