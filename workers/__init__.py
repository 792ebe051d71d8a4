"""The Celery application, as `celery -A workers worker` finds it."""

from workers.application import app

__all__ = ["app"]
