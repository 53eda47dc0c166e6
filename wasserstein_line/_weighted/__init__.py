"""The weighted route: layers by bisection, the search for a mass, and potentials."""
