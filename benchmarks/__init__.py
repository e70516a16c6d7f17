"""Measurements of speed, memory and calibration."""
