"""Experiments and benchmarks, written against the public interface."""
