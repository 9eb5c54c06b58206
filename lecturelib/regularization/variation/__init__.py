"""Total variation: the penalty, its minimization by ADMM, and the search for λ. Lesson 18."""
