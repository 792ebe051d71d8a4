"""The routes of the API, a file for each feature. Each opens a transaction and calls a service."""
