# Here, and not in tests/, so that these also work for notebooks/ or solutions/ alone.
pytest_plugins = ["perturbation", "tiers", "lesson_checks"]
