"""The benchmark's harness. `../04_method.ipynb` says how it measures and how to add a section."""
