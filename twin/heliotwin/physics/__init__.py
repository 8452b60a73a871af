"""Pure, vectorised models of healthy equipment."""
