"""Judging solutions whose values are random. Solutions lie along the last axis of every array here."""
