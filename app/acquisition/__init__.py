"""Bench settings, the plan of a run and the runner."""
