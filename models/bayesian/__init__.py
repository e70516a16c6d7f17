"""Turns a dataset and a spec into a problem for the sampler, and its draws into results."""
