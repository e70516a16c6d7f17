"""Runs queued fits, embedded or on Celery."""
