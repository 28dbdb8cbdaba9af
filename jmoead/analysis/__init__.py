"""Indicators, statistics, plots and choosing from a front."""
