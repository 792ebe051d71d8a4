"""Every edit of a site, its slots, its audiences or its orders.

Each takes the site's lock, checks the request, has the store write it, and then calls `consequences.follow_edit`.
"""
