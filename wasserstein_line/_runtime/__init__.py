"""Kernels, threads and sorting."""
