"""The paper's route: tables, tree and Hungarian algorithm."""
