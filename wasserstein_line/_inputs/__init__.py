"""What users hand in, turned into checked numbers."""
