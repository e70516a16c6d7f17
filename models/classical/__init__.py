"""Methods that need no sampler."""
