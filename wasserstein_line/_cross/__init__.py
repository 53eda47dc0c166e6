"""The cross term in each arithmetic, behind one interface."""
