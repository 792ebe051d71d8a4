"""The dashboard: pages for ad operations, on the same services as the API."""
