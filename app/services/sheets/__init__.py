"""Spreadsheets in and out. `reading/` turns a file into typed cells, and `kinds/` says what its rows mean."""
