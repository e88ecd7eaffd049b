"""Marking one submission: typed answers, isolated code, replay."""
