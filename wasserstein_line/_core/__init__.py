"""What the solvers share: the sorted line, its walk and the laws of cost."""
