"""Many pairs of samples at once, with gradients."""
