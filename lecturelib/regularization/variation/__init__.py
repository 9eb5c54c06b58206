"""Total variation: the penalty, the proximal gradient method, and the search for λ. Lesson 18."""
