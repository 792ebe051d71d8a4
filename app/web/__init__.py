"""All that knows HTTP: the API, the dashboard, and what their routes share."""
