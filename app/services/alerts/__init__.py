"""What needs someone's attention on a site. Alerts are worked out when asked for, and are not stored."""
